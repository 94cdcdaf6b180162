package dev.irbtrace.miniport.data;

import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.List;
import java.util.stream.Stream;

/** Direct buffers for reuse, in sizes that double. It keeps a bounded amount and leaves the rest to the collector. */
public final class TransferBuffers {
    private static final int SMALLEST_SHIFT = 12;
    private static final long MAX_KEPT_BYTES = 64 << 20;

    private final List<ArrayDeque<ByteBuffer>> freeByShift =
            Stream.generate(ArrayDeque<ByteBuffer>::new).limit(Integer.SIZE).toList();
    private long keptBytes;

    /** The capacity of the buffer that {@link #take} gives for that length. */
    public static int capacityFor(int lengthBytes) {
        return 1 << shiftFor(lengthBytes);
    }

    /** A buffer of any content whose limit is {@code lengthBytes}. */
    public ByteBuffer take(int lengthBytes) {
        ByteBuffer buffer = freeByShift.get(shiftFor(lengthBytes)).pollLast();
        if (buffer == null) {
            return AlignedBuffers.allocate(capacityFor(lengthBytes)).limit(lengthBytes);
        }
        keptBytes -= buffer.capacity();
        return buffer.clear().limit(lengthBytes);
    }

    public void give(ByteBuffer buffer) {
        if (keptBytes + buffer.capacity() > MAX_KEPT_BYTES) {
            freeByShift.forEach(ArrayDeque::clear);
            keptBytes = 0;
        }
        freeByShift.get(shiftFor(buffer.capacity())).addLast(buffer);
        keptBytes += buffer.capacity();
    }

    private static int shiftFor(int lengthBytes) {
        return Math.max(SMALLEST_SHIFT, Integer.SIZE - Integer.numberOfLeadingZeros(Math.max(1, lengthBytes) - 1));
    }
}
