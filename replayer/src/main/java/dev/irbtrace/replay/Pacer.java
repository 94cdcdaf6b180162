package dev.irbtrace.replay;

import static dev.irbtrace.schema.Addressing.UNKNOWN;

import dev.irbtrace.miniport.EventLoop;
import org.agrona.collections.Long2LongHashMap;

/** Says when each step is due. Deadlines are absolute, so a late request shifts none of those that follow. */
final class Pacer {
    private static final long MISSING = Long.MIN_VALUE;

    private final ReplayOptions.Timing timing;

    /** For dependent timing: minus the number of a request's IRBs still to end, or else when the last one did. */
    private final Long2LongHashMap stateByKey = new Long2LongHashMap(MISSING);

    /** What is added to a step's time to get its deadline. The first request and dependent timing move it. */
    private long shiftNanos;

    private long shiftFromCompletionsNanos = MISSING;
    private long lastDueNanos;

    Pacer(ReplayOptions.Timing timing, long startNanos) {
        this.timing = timing;
        this.shiftNanos = startNanos;
        this.lastDueNanos = startNanos;
    }

    long dueNanos(Step step) {
        if (timing == ReplayOptions.Timing.ASAP) {
            return lastDueNanos;
        }
        long shift = shiftFromCompletionsNanos != MISSING ? shiftFromCompletionsNanos : shiftNanos;
        return Math.max(lastDueNanos, step.timeNanos + shift);
    }

    /** Moves all later deadlines. */
    void delay(long nanos) {
        shiftNanos += nanos;
    }

    void released(Step step, long dueNanos) {
        if (timing == ReplayOptions.Timing.DEPENDENT) {
            lastDueNanos = dueNanos;
            shiftNanos = dueNanos - step.timeNanos;
            shiftFromCompletionsNanos = MISSING;
            long state = stateByKey.get(step.key);
            stateByKey.put(step.key, state == MISSING || state >= 0 ? -1 : state - 1);
        }
    }

    void ended(Step step, EventLoop loop) {
        if (step.key != UNKNOWN) {
            long state = stateByKey.get(step.key);
            stateByKey.put(step.key, state == -1 ? loop.nowNanos() : state + 1);
        }
    }

    /** Takes a recorded completion into account. Returns false while its request is still running in the replay. */
    boolean pass(Step completion) {
        long endedNanos = stateByKey.get(completion.key);
        if (endedNanos >= 0) {
            stateByKey.remove(completion.key);
            shiftFromCompletionsNanos = Math.max(shiftFromCompletionsNanos, endedNanos - completion.timeNanos);
        }
        return endedNanos >= 0 || endedNanos == MISSING;
    }
}
