package dev.irbtrace.analytics.store;

import static java.util.Objects.requireNonNull;

import dev.irbtrace.analytics.segment.Folders;
import dev.irbtrace.schema.IrbtraceException;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;

/** File operations whose results outlive a power cut. */
final class Durable {
    private Durable() {}

    /** Writes a file by way of {@code temporary}, so that it is whole or absent. */
    static void write(Path file, byte[] content, Path temporary) {
        try {
            Files.write(temporary, content);
            sync(temporary);
        } catch (IOException failure) {
            throw IrbtraceException.io(file, "write", failure);
        }
        move(temporary, file);
    }

    /** Syncs a file, or a folder with all in it. */
    static void sync(Path path) {
        if (Files.isDirectory(path)) {
            Folders.list(path).forEach(Durable::sync);
            syncEntries(path);
            return;
        }
        try (FileChannel channel = FileChannel.open(path, StandardOpenOption.WRITE)) {
            channel.force(true);
        } catch (IOException failure) {
            throw IrbtraceException.io(path, "write", failure);
        }
    }

    /** Renames in one step, and creates the folder above {@code to} if need be. */
    static void move(Path from, Path to) {
        Path parent = requireNonNull(to.getParent());
        if (!Files.isDirectory(parent)) {
            syncEntries(requireNonNull(Folders.create(parent).getParent()));
        }
        try {
            Files.move(from, to, StandardCopyOption.ATOMIC_MOVE);
        } catch (IOException failure) {
            throw IrbtraceException.io(to, "write", failure);
        }
        syncEntries(parent);
    }

    private static void syncEntries(Path folder) {
        try (FileChannel channel = FileChannel.open(folder)) {
            channel.force(true);
        } catch (IOException unsupported) {
            // Windows and some network file systems cannot sync a folder.
        }
    }
}
