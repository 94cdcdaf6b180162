package dev.irbtrace.capture.nbd;

import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Direct buffers for requests, in sizes that double. Each connection may always hold a little; what it needs beyond
 * that comes out of one shared budget. So memory is bounded, and a greedy client cannot stop small requests.
 */
final class BufferPool {
    static final int ALLOWANCE_BYTES = 256 << 10;

    private static final long SHARED_BYTES = 96 << 20;
    private static final int SMALLEST_SHIFT = 12;

    /** One connection's use of the pool. */
    static final class Account {
        long heldBytes;
    }

    private final List<ArrayDeque<ByteBuffer>> freeByShift =
            Stream.generate(ArrayDeque<ByteBuffer>::new).limit(Integer.SIZE).toList();

    /** Room beyond the power of two for the sectors that an unaligned request of the largest size also touches. */
    private final int slackBytes;

    private long sharedInUseBytes;
    private long freeBytes;

    BufferPool(int largestSectorBytes) {
        slackBytes = 2 * largestSectorBytes;
    }

    /** A buffer whose limit is {@code lengthBytes}, or null while the budget is used up. */
    @Nullable
    ByteBuffer acquire(Account account, int lengthBytes) {
        int shift = shiftFor(lengthBytes);
        long sharedBytes = sharedPart(account.heldBytes + (1L << shift)) - sharedPart(account.heldBytes);
        if (sharedInUseBytes + sharedBytes > SHARED_BYTES) {
            return null;
        }
        sharedInUseBytes += sharedBytes;
        account.heldBytes += 1L << shift;
        ByteBuffer buffer = freeByShift.get(shift).pollLast();
        if (buffer != null) {
            freeBytes -= 1L << shift;
        } else {
            if (sharedInUseBytes + freeBytes > SHARED_BYTES) {
                freeByShift.forEach(ArrayDeque::clear);
                freeBytes = 0;
            }
            buffer = ByteBuffer.allocateDirect((1 << shift) + (1 << shift == Nbd.MAX_PAYLOAD_BYTES ? slackBytes : 0));
        }
        return buffer.clear().limit(lengthBytes);
    }

    void release(Account account, ByteBuffer buffer) {
        int shift = shiftFor(buffer.capacity());
        sharedInUseBytes -= sharedPart(account.heldBytes) - sharedPart(account.heldBytes - (1L << shift));
        account.heldBytes -= 1L << shift;
        freeByShift.get(shift).addLast(buffer);
        freeBytes += 1L << shift;
    }

    private static int shiftFor(int lengthBytes) {
        int bounded = Math.min(lengthBytes, Nbd.MAX_PAYLOAD_BYTES);
        return Math.max(SMALLEST_SHIFT, Integer.SIZE - Integer.numberOfLeadingZeros(bounded - 1));
    }

    private static long sharedPart(long heldBytes) {
        return Math.max(0, heldBytes - ALLOWANCE_BYTES);
    }
}
