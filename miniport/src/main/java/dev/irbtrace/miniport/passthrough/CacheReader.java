package dev.irbtrace.miniport.passthrough;

import dev.irbtrace.miniport.data.AlignedBuffers;
import dev.irbtrace.miniport.storage.Descriptor;
import dev.irbtrace.miniport.storage.Errno;
import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/** Reads what the page cache holds of a file, and never waits for the disk. For one thread. */
final class CacheReader implements Closeable {
    /** Up to this size, copying from a buffer whose address is known costs less than asking for another's address. */
    private static final int MAX_COPIED_BYTES = 8 << 10;

    private final Descriptor descriptor;
    private final ByteBuffer vector = SystemCalls.struct(2 * Long.BYTES);
    private final long vectorAddress = SystemCalls.addressOf(vector);
    private final ByteBuffer scratch = AlignedBuffers.allocate(FileBackend.MAX_PLAIN_BYTES);
    private final long scratchAddress = SystemCalls.addressOf(scratch);

    private CacheReader(Descriptor descriptor) {
        this.descriptor = descriptor;
    }

    /** Null where the system or the file system has no such reads. */
    static @Nullable CacheReader open(Path path) {
        if (!SystemCalls.ARE_AVAILABLE) {
            return null;
        }
        try {
            CacheReader reader = new CacheReader(Descriptor.open(path, Descriptor.READ_ONLY));
            long result = reader.read(0, reader.scratchAddress, 1);
            if (result >= 0 || result == -Errno.EAGAIN) {
                return reader;
            }
            reader.close();
            return null;
        } catch (IOException unavailable) {
            return null;
        }
    }

    /** Returns false unless all of the range was read. */
    boolean tryRead(long offset, @Nullable ByteBuffer data, int lengthBytes) {
        if (data != null && data.isDirect() && lengthBytes > MAX_COPIED_BYTES && lengthBytes <= data.limit()) {
            return read(offset, SystemCalls.addressOf(data), lengthBytes) == lengthBytes;
        }
        boolean isWhole = read(offset, scratchAddress, lengthBytes) == lengthBytes;
        if (isWhole && data != null) {
            data.put(0, scratch, 0, lengthBytes);
        }
        return isWhole;
    }

    @Override
    public void close() {
        descriptor.close();
    }

    private long read(long offset, long address, int lengthBytes) {
        vector.putLong(0, address).putLong(Long.BYTES, lengthBytes);
        return SystemCalls.readWithoutWaiting(descriptor.number(), vectorAddress, offset);
    }
}
