package dev.irbtrace.replay;

import dev.irbtrace.schema.Addressing;
import dev.irbtrace.schema.Irb;
import dev.irbtrace.schema.Op;
import org.jspecify.annotations.Nullable;

/** One step of a replay: an IRB that is ready for its target, or a recorded completion to wait for. Reused. */
final class Step {
    final Irb irb = new Irb();

    /** True for a recorded completion, of which only {@link #timeNanos} and {@link #key} count. */
    boolean isCompletion;

    /** On the replay's own time line, which has the speed and the cap on gaps applied. */
    long timeNanos;

    /** Ties a completion to its request; {@link Addressing#UNKNOWN} where nothing waits for it. */
    long key;

    /** True for the second and later IRBs of a request that was split. */
    boolean continuesRequest;

    long originRequestId;
    int pass;
    int target;
    Op op = Op.OTHER;

    /** The sectors that it touches on the target; for a TRIM, the span of its ranges. */
    long lba, endLba;

    /** Recorded data, or TRIM ranges. */
    byte @Nullable [] data;

    // Its state once it is due.
    long dueNanos;
    int blockerCount;
    boolean heldByOrder;
    boolean heldByQueue;

    void copyFrom(Step other) {
        irb.copyFrom(other.irb);
        key = other.key;
        continuesRequest = other.continuesRequest;
        originRequestId = other.originRequestId;
        pass = other.pass;
        target = other.target;
        op = other.op;
        lba = other.lba;
        endLba = other.endLba;
        data = other.data;
    }

    int dataBytes() {
        return data == null ? 0 : data.length;
    }

    boolean changesMedium() {
        return op == Op.WRITE || op == Op.TRIM;
    }

    /** Whether the result depends on which of the two the device does first. */
    boolean conflictsWith(Step other) {
        if (op == Op.FLUSH || other.op == Op.FLUSH) {
            return changesMedium() || other.changesMedium() || op == other.op;
        }
        return lba < other.endLba && other.lba < endLba && (changesMedium() || other.changesMedium());
    }
}
