package dev.irbtrace.transport.file;

import dev.irbtrace.schema.IrbtraceException;
import dev.irbtrace.schema.codec.BatchHeader;
import dev.irbtrace.transport.batch.BatchOutput;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.channels.FileChannel;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.concurrent.ThreadLocalRandom;

/** A trace file. It grows under a hidden name until it is worth having, so that a failed run replaces nothing. */
public final class FileOutput implements BatchOutput {
    private final Path name;
    private final Path target;
    private final boolean replace;
    private final boolean isDevice;
    private final OutputStream out;
    private final ContainerWriter writer;
    private Path current;
    private boolean publishedContent;
    private boolean failed;

    private FileOutput(Path name, Path target, Path current, boolean replace) throws IOException {
        this.name = name;
        this.target = target;
        this.current = current;
        this.replace = replace;
        this.isDevice = current.equals(target);
        this.out = Files.newOutputStream(current, isDevice ? StandardOpenOption.WRITE : StandardOpenOption.CREATE_NEW);
        this.writer = new ContainerWriter(out);
    }

    public static FileOutput create(Path file, boolean replace) {
        try {
            if (Files.isDirectory(file)) {
                throw new IOException("Is a directory");
            }
            boolean exists = Files.exists(file);
            if (exists && !replace && !isPipeOrCharacterDevice(file)) {
                throw new FileAlreadyExistsException(file.toString());
            }
            if (exists && !Files.isRegularFile(file)) {
                return new FileOutput(file, file, file, replace);
            }
            Path target = exists ? file.toRealPath() : file;
            Path hidden = target.resolveSibling(
                    ".irbtrace-" + Long.toHexString(ThreadLocalRandom.current().nextLong()) + ".tmp");
            return new FileOutput(file, target, hidden, replace);
        } catch (IOException failure) {
            throw IrbtraceException.io(file, "write", failure);
        }
    }

    /** Has the hidden file deleted if the JVM is stopped before it is published. The JVM remembers each such name. */
    public FileOutput cleaningUpOnExit() {
        if (!isPublished()) {
            current.toFile().deleteOnExit();
        }
        return this;
    }

    /** For a file that will be gone in a moment. */
    public void skipCompression() {
        writer.skipCompression();
    }

    public long writtenBytes() {
        return writer.writtenBytes();
    }

    @Override
    public void accept(BatchHeader header, byte[] bytes, int length) {
        try {
            writer.write(bytes, length);
        } catch (IOException failure) {
            failed = true;
            dropPartialBlock(failure);
            throw IrbtraceException.io(name, "write", failure);
        }
    }

    @Override
    public void flush(boolean hasContent) {
        try {
            if (writer.writtenBytes() > 0 && (hasContent || !Files.exists(target))) {
                publish();
                publishedContent = hasContent;
            }
        } catch (IOException failure) {
            failed = true;
            throw IrbtraceException.io(name, "write", failure);
        }
    }

    @Override
    public void close(boolean keep) {
        try (writer) {
            out.close();
            // What fitted on a full disk is better than nothing, but not better than the file it was to replace.
            if (keep && writer.writtenBytes() > 0 && !(failed && !isPublished() && Files.exists(target))) {
                publish();
            } else if (!publishedContent && !isDevice) {
                Files.deleteIfExists(current);
            }
        } catch (IOException failure) {
            throw IrbtraceException.io(name, "write", failure);
        }
    }

    private boolean isPublished() {
        return current.equals(target);
    }

    private void publish() throws IOException {
        if (!isPublished()) {
            current =
                    replace ? Files.move(current, target, StandardCopyOption.ATOMIC_MOVE) : Files.move(current, target);
        }
    }

    private void dropPartialBlock(IOException cause) {
        if (isDevice) {
            return;
        }
        try (FileChannel file = FileChannel.open(current, StandardOpenOption.WRITE)) {
            file.truncate(writer.writtenBytes());
        } catch (IOException alsoFailed) {
            cause.addSuppressed(alsoFailed);
        }
    }

    /** These hold nothing that writing would replace. A block device does. */
    private static boolean isPipeOrCharacterDevice(Path file) throws IOException {
        if (!file.getFileSystem().supportedFileAttributeViews().contains("unix")) {
            return false;
        }
        int type = (Integer) Files.getAttribute(file, "unix:mode") >> 12;
        return type == 1 || type == 2;
    }
}
