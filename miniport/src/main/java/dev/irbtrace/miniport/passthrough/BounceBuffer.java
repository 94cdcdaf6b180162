package dev.irbtrace.miniport.passthrough;

import dev.irbtrace.miniport.data.AlignedBuffers;
import java.nio.ByteBuffer;

/** A thread's own aligned buffer, for IRBs that have no buffer or one that the system call cannot use. */
final class BounceBuffer {
    private static final ThreadLocal<BounceBuffer> OWN = ThreadLocal.withInitial(BounceBuffer::new);

    private ByteBuffer buffer = ByteBuffer.allocate(0);
    private int alignmentBytes = AlignedBuffers.PAGE_BYTES;

    private BounceBuffer() {}

    /** Its content is left from its last use. */
    static ByteBuffer of(int lengthBytes) {
        return of(lengthBytes, AlignedBuffers.PAGE_BYTES);
    }

    static ByteBuffer of(int lengthBytes, int alignmentBytes) {
        BounceBuffer own = OWN.get();
        if (own.buffer.capacity() < Math.max(1, lengthBytes) || own.alignmentBytes < alignmentBytes) {
            own.alignmentBytes = Math.max(own.alignmentBytes, alignmentBytes);
            // A power of two, and room for the partial blocks at either end of such a transfer.
            int edgesBytes = 2 * own.alignmentBytes;
            int capacity = Integer.highestOneBit(Math.max(lengthBytes - edgesBytes, 1 << 16) * 2 - 1) + edgesBytes;
            own.buffer = AlignedBuffers.allocate(capacity, own.alignmentBytes);
        }
        return own.buffer;
    }
}
