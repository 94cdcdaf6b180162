package dev.irbtrace.transport.file;

import dev.irbtrace.schema.IrbtraceException;
import dev.irbtrace.schema.codec.BatchHeader;
import dev.irbtrace.transport.Rotation;
import dev.irbtrace.transport.batch.BatchOutput;
import java.io.IOException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Locale;
import java.util.function.LongSupplier;

/** A trace as a folder of files named {@code part-00000001.avro} and so on, of which the oldest are deleted. */
public final class RotatingOutput implements BatchOutput {
    private record Part(Path file, long bytes) {}

    private final Path folder;
    private final boolean madeFolder;
    private final Rotation rotation;
    private final LongSupplier nanoTime;
    private final List<Path> replaced;
    private final Deque<Part> closedParts = new ArrayDeque<>();
    private long closedBytes;
    private long partNumber = 1;
    private long partStartNanos;
    private FileOutput part;

    private RotatingOutput(
            Path folder, boolean madeFolder, List<Path> replaced, Rotation rotation, LongSupplier clock) {
        this.folder = folder;
        this.madeFolder = madeFolder;
        this.replaced = new ArrayList<>(replaced);
        this.rotation = rotation;
        this.nanoTime = clock;
        this.partStartNanos = clock.getAsLong();
        this.part = FileOutput.create(partFile(folder, partNumber), true);
    }

    public static RotatingOutput create(Path folder, boolean replace, Rotation rotation, LongSupplier nanoTime) {
        boolean exists = Files.exists(folder);
        if (exists && !Files.isDirectory(folder)) {
            throw new IrbtraceException(folder + ": is a file, and a rotated trace is a folder", "Choose another name");
        }
        try {
            List<Path> old = FileBatches.traceFilesIn(Files.createDirectories(folder));
            if (!old.stream().allMatch(file -> file.getFileName().toString().matches("part-\\d{8,}\\.avro"))) {
                throw new IrbtraceException(
                        folder + ": holds other .avro files", "Give a rotated trace a folder of its own");
            }
            if (!old.isEmpty() && !replace) {
                throw new FileAlreadyExistsException(folder.toString());
            }
            return new RotatingOutput(folder, !exists, old, rotation, nanoTime);
        } catch (IOException failure) {
            throw IrbtraceException.io(folder, "write", failure);
        }
    }

    @Override
    public void accept(BatchHeader header, byte[] bytes, int length) {
        part.accept(header, bytes, length);
    }

    @Override
    public void flush(boolean hasContent) {
        if (hasContent) {
            deleteReplaced();
        }
        if (replaced.isEmpty()) {
            part.flush(hasContent);
        }
    }

    @Override
    public boolean isPartDue() {
        return part.writtenBytes() >= rotation.fileBytes()
                || nanoTime.getAsLong() - partStartNanos >= rotation.fileNanos();
    }

    @Override
    public void beginPart() {
        FileOutput full = part;
        part = FileOutput.create(partFile(folder, partNumber + 1), true);
        deleteReplaced();
        full.close(true);
        closedParts.add(new Part(partFile(folder, partNumber++), full.writtenBytes()));
        closedBytes += full.writtenBytes();
        partStartNanos = nanoTime.getAsLong();
        while (closedParts.size() >= rotation.keepFiles() || closedBytes > rotation.keepBytes()) {
            Part oldest = closedParts.remove();
            closedBytes -= oldest.bytes();
            delete(oldest.file());
        }
    }

    @Override
    public void close(boolean keep) {
        if (keep && part.writtenBytes() > 0) {
            deleteReplaced();
        }
        part.close(keep);
        if (!keep && madeFolder && partNumber == 1 && Files.notExists(partFile(folder, 1))) {
            delete(folder);
        }
    }

    private void deleteReplaced() {
        replaced.forEach(RotatingOutput::delete);
        replaced.clear();
    }

    private static Path partFile(Path folder, long number) {
        return folder.resolve(String.format(Locale.ROOT, "part-%08d.avro", number));
    }

    private static void delete(Path file) {
        try {
            Files.deleteIfExists(file);
        } catch (IOException failure) {
            throw IrbtraceException.io(file, "delete", failure);
        }
    }
}
