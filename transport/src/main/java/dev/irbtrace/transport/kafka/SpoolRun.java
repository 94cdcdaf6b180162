package dev.irbtrace.transport.kafka;

import static java.nio.file.StandardOpenOption.CREATE_NEW;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.channels.FileLock;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One run's folder in the spool: numbered trace files, and a file {@code sent} with the sequence number up to which
 * the broker has acknowledged them. Whoever holds the lock on that file owns the folder, so a crash frees it.
 */
final class SpoolRun implements AutoCloseable {
    private static final String SENT_FILE = "sent";

    /** Closing any channel to a file drops this process's lock on it, so a held one must not be opened again. */
    private static final Set<Path> HELD = ConcurrentHashMap.newKeySet();

    private final Path folder;
    private final FileChannel sentFile;
    private long sentSequence;

    private SpoolRun(Path folder, FileChannel sentFile) throws IOException {
        this.folder = folder;
        this.sentFile = sentFile;
        ByteBuffer stored = ByteBuffer.allocate(Long.BYTES);
        this.sentSequence = sentFile.read(stored, 0) == Long.BYTES ? stored.getLong(0) : 0;
    }

    /** Makes the folder under a hidden name, so that nobody can claim it before it is locked. */
    static SpoolRun create(Path parent, String traceId) throws IOException {
        Path hidden = Files.createTempDirectory(parent, "." + traceId + ".");
        Path folder = hidden.resolveSibling(hidden.getFileName().toString().substring(1));
        HELD.add(folder);
        FileChannel sentFile = FileChannel.open(hidden.resolve(SENT_FILE), CREATE_NEW, READ, WRITE);
        try {
            sentFile.lock();
            // Takes its space now, so that a full disk cannot stop the spool from emptying.
            sentFile.write(ByteBuffer.allocate(Long.BYTES), 0);
            return new SpoolRun(Files.move(hidden, folder), sentFile);
        } catch (IOException failure) {
            sentFile.close();
            throw failure;
        }
    }

    /** Takes over the folders of runs that have ended, in the order of their names. */
    static List<SpoolRun> claimAbandoned(Path parent) throws IOException {
        List<SpoolRun> runs = new ArrayList<>();
        for (Path folder : list(parent)) {
            if (!folder.getFileName().toString().startsWith(".")
                    && Files.isWritable(folder.resolve(SENT_FILE))
                    && HELD.add(folder)) {
                SpoolRun run = claim(folder);
                if (run == null) {
                    HELD.remove(folder);
                } else {
                    runs.add(run);
                }
            }
        }
        return runs;
    }

    private static @Nullable SpoolRun claim(Path folder) throws IOException {
        FileChannel sentFile;
        try {
            sentFile = FileChannel.open(folder.resolve(SENT_FILE), READ, WRITE);
        } catch (NoSuchFileException justDeleted) {
            return null;
        }
        FileLock lock = sentFile.tryLock();
        if (lock == null || !Files.exists(folder.resolve(SENT_FILE))) {
            sentFile.close();
            return null;
        }
        return new SpoolRun(folder, sentFile);
    }

    Path folder() {
        return folder;
    }

    Path segmentFile(long number) {
        return folder.resolve(String.format(Locale.ROOT, "%010d.avro", number));
    }

    List<Path> segmentFiles() throws IOException {
        return list(folder).stream()
                .filter(file -> file.toString().endsWith(".avro"))
                .toList();
    }

    /** The first sequence number that the broker has not acknowledged. */
    long sentSequence() {
        return sentSequence;
    }

    void markSent(long nextSequence) throws IOException {
        sentSequence = nextSequence;
        sentFile.write(ByteBuffer.allocate(Long.BYTES).putLong(0, nextSequence), 0);
    }

    void delete() throws IOException {
        try {
            for (Path file : list(folder)) {
                Files.deleteIfExists(file);
            }
            Files.deleteIfExists(folder);
        } finally {
            close();
        }
    }

    /** Leaves the folder to a later run. */
    @Override
    public void close() throws IOException {
        sentFile.close();
        HELD.remove(folder);
    }

    private static List<Path> list(Path folder) throws IOException {
        try (Stream<Path> entries = Files.list(folder)) {
            return entries.sorted().toList();
        }
    }
}
