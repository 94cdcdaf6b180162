package dev.irbtrace.cli;

import static java.util.Objects.requireNonNull;

import dev.irbtrace.schema.IrbtraceException;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.UUID;

/** An output that takes its name only once it is whole, so that a failed run leaves an older one alone. */
final class WholeFile {
    /** Writes the content to the path that it is given. */
    interface Content {
        void writeTo(Path file) throws IOException;
    }

    private WholeFile() {}

    static void write(Path file, boolean replace, Content content) {
        try {
            if (!Files.exists(file)) {
                writeBeside(file, content);
            } else if (!Files.isRegularFile(file)) {
                // A named pipe or a terminal is written to, and not replaced.
                content.writeTo(file);
            } else if (replace) {
                writeBeside(file.toRealPath(), content);
            } else {
                throw new FileAlreadyExistsException(file.toString());
            }
        } catch (IOException failure) {
            throw IrbtraceException.io(file, "write", failure);
        } catch (UncheckedIOException failure) {
            throw IrbtraceException.io(file, "write", requireNonNull(failure.getCause()));
        }
    }

    private static void writeBeside(Path file, Content content) throws IOException {
        Path partial = Files.createFile(file.resolveSibling(".irbtrace-" + UUID.randomUUID() + ".partial"));
        partial.toFile().deleteOnExit();
        try {
            content.writeTo(partial);
            Files.move(partial, file, StandardCopyOption.ATOMIC_MOVE);
        } finally {
            Files.deleteIfExists(partial);
        }
    }
}
