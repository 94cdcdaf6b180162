package dev.irbtrace.miniport.passthrough;

import java.nio.ByteBuffer;

/** A thread's own aligned buffer, for IRBs that bring none or one that the system cannot use. */
final class Bounce {
    private static final int PAGE_BYTES = 4096;
    private static final ThreadLocal<Bounce> OWN = ThreadLocal.withInitial(Bounce::new);

    private ByteBuffer buffer = ByteBuffer.allocate(0);
    private int alignmentBytes = PAGE_BYTES;

    private Bounce() {}

    /** Its content is left from its last use. */
    static ByteBuffer of(int lengthBytes) {
        return of(lengthBytes, PAGE_BYTES);
    }

    static ByteBuffer of(int lengthBytes, int alignmentBytes) {
        Bounce own = OWN.get();
        if (own.buffer.capacity() < Math.max(1, lengthBytes) || own.alignmentBytes < alignmentBytes) {
            own.alignmentBytes = Math.max(own.alignmentBytes, alignmentBytes);
            // A power of two, and room for the partial blocks at either end of such a transfer.
            int edgesBytes = 2 * own.alignmentBytes;
            int capacity = Integer.highestOneBit(Math.max(lengthBytes - edgesBytes, 1 << 16) * 2 - 1) + edgesBytes;
            own.buffer =
                    ByteBuffer.allocateDirect(capacity + 2 * own.alignmentBytes).alignedSlice(own.alignmentBytes);
        }
        return own.buffer;
    }
}
