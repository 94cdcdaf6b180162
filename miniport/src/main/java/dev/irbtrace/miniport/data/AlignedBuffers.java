package dev.irbtrace.miniport.data;

import java.nio.ByteBuffer;

/**
 * Direct buffers that start on a boundary. Direct I/O demands that. Cached I/O does not, but on some CPUs the kernel
 * takes three times as long to copy a page to an address just past a boundary, which a trace would show as latency.
 */
public final class AlignedBuffers {
    public static final int PAGE_BYTES = 4096;

    private AlignedBuffers() {}

    /** Starts on a page. */
    public static ByteBuffer allocate(int capacityBytes) {
        return allocate(capacityBytes, PAGE_BYTES);
    }

    /** The alignment is a power of two. */
    public static ByteBuffer allocate(int capacityBytes, int alignmentBytes) {
        ByteBuffer padded = ByteBuffer.allocateDirect(capacityBytes + alignmentBytes - 1);
        return padded.slice(-padded.alignmentOffset(0, alignmentBytes) & (alignmentBytes - 1), capacityBytes);
    }
}
