package dev.irbtrace.replay.clone.fit;

import dev.irbtrace.miniport.timing.Job;
import dev.irbtrace.schema.Op;

/**
 * A successful attempt, with the load that it met.
 *
 * @param distanceBytes from the end of the read or write before it
 * @param depth how many attempts were in flight once it was submitted
 * @param intervalNanos since the submission before it
 * @param thinkNanos since the last submission or completion before it
 * @param inClosedLoop whether the host kept the depth constant, and so was paced by the device
 */
record SampledRequest(
        Op op,
        long offsetBytes,
        long lengthBytes,
        boolean mayUseCache,
        long distanceBytes,
        int depth,
        long intervalNanos,
        long thinkNanos,
        boolean inClosedLoop,
        long latencyNanos)
        implements Job {
    static boolean transfers(Op op) {
        return op == Op.READ || op == Op.WRITE;
    }

    /** The exponent of the least power of two that is not below the value. */
    static int log2(long value) {
        return value <= 1 ? 0 : Long.SIZE - Long.numberOfLeadingZeros(value - 1);
    }

    /** Whether a replay holds it back until that earlier request has completed. */
    boolean mustFollow(SampledRequest earlier) {
        if (op != Op.WRITE && earlier.op != Op.WRITE) {
            return false;
        }
        return op == Op.FLUSH
                || earlier.op == Op.FLUSH
                || (offsetBytes < earlier.offsetBytes + earlier.lengthBytes
                        && earlier.offsetBytes < offsetBytes + lengthBytes);
    }

    boolean transfers() {
        return transfers(op);
    }
}
