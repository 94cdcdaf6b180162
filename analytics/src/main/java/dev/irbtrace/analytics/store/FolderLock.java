package dev.irbtrace.analytics.store;

import static java.util.Objects.requireNonNull;

import dev.irbtrace.schema.IrbtraceException;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * A lock on a file, which the system releases when its process dies. Such locks belong to a whole process, and
 * closing any channel to the file drops them, so the holders within this JVM share one channel.
 */
final class FolderLock implements AutoCloseable {
    private static final long PAUSE_NANOS = 2_000_000;
    private static final Map<Path, FolderLock> HELD = new HashMap<>();

    private final Path file;
    private final FileChannel channel;
    private final boolean isShared;
    private int holders = 1;

    private FolderLock(Path file, FileChannel channel, boolean isShared) {
        this.file = file;
        this.channel = channel;
        this.isShared = isShared;
    }

    /** Waits for the lock. The path is a real one, so that a file has only one. */
    static FolderLock take(Path file, boolean shared) {
        return requireNonNull(tryTake(file, shared, Long.MAX_VALUE));
    }

    /** Null if another holds it for longer than {@code patienceNanos}. */
    static @Nullable FolderLock tryTake(Path file, boolean shared, long patienceNanos) {
        long startNanos = System.nanoTime();
        try {
            FolderLock lock = tryOnce(file, shared);
            while (lock == null && System.nanoTime() - startNanos < patienceNanos) {
                LockSupport.parkNanos(PAUSE_NANOS);
                lock = tryOnce(file, shared);
            }
            return lock;
        } catch (IOException failure) {
            throw IrbtraceException.io(file, "lock", failure);
        }
    }

    private static synchronized @Nullable FolderLock tryOnce(Path file, boolean shared) throws IOException {
        FolderLock held = HELD.get(file);
        if (held != null) {
            if (!shared || !held.isShared) {
                return null;
            }
            held.holders++;
            return held;
        }
        FileChannel channel = shared
                ? FileChannel.open(file)
                : FileChannel.open(file, StandardOpenOption.CREATE, StandardOpenOption.WRITE);
        try {
            if (channel.tryLock(0, Long.MAX_VALUE, shared) != null) {
                HELD.put(file, new FolderLock(file, channel, shared));
            }
            return HELD.get(file);
        } finally {
            if (!HELD.containsKey(file)) {
                channel.close();
            }
        }
    }

    @Override
    public void close() {
        synchronized (FolderLock.class) {
            if (--holders == 0) {
                HELD.remove(file);
                try {
                    channel.close();
                } catch (IOException failure) {
                    throw IrbtraceException.io(file, "unlock", failure);
                }
            }
        }
    }
}
