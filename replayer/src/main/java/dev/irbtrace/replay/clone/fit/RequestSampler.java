package dev.irbtrace.replay.clone.fit;

import dev.irbtrace.schema.Addressing;
import dev.irbtrace.schema.Op;
import dev.irbtrace.schema.Submission;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.PriorityQueue;

/**
 * Keeps a bounded sample of one device's attempts in one trace. Queueing shows only among neighbours, so the sample
 * consists of windows of consecutive attempts, spread evenly over the trace.
 */
public final class RequestSampler {
    private static final int MIN_WINDOW = 32, MAX_WINDOW = 512, MIN_WINDOWS = 24;

    /** A window is a closed loop if this share of its attempts met the same depth as the one before. */
    private static final double CLOSED_LOOP_SHARE = 0.8;

    /** A closed loop leaves the device idle for no more than this share of the time. */
    private static final double MAX_IDLE_SHARE = 0.15;

    /** A trace is taken to begin on a device that has been idle, so that its cache holds nothing of the one before. */
    private static final long REST_NANOS = 10_000_000_000L;

    private record Attempt(
            long position,
            Op op,
            long offsetBytes,
            long lengthBytes,
            boolean mayUseCache,
            long submitNanos,
            long completeNanos) {}

    private static final class Slot {
        final List<Attempt> attempts = new ArrayList<>();

        /** When the attempts complete that were in flight as the window began. */
        final PriorityQueue<Long> completions = new PriorityQueue<>();
    }

    private final int sectorBytes;
    private final int windowLength;

    /** How many windows of the trace there are for each that is kept. */
    private final double stride;

    private final List<Slot> slots = new ArrayList<>();
    private long submittedCount;

    /** @param attemptCount how many attempts the trace has, of which about {@code limit} are kept at most */
    public RequestSampler(long attemptCount, int limit, int sectorBytes) {
        this.sectorBytes = sectorBytes;
        this.windowLength = (int) Math.max(MIN_WINDOW, Math.min(MAX_WINDOW, attemptCount / MIN_WINDOWS));
        this.stride = Math.max(1, (double) attemptCount / limit);
    }

    /** Counts a submission, and returns its position. */
    public long submitted() {
        if (submittedCount == startOf(slots.size())) {
            slots.add(new Slot());
        }
        return submittedCount++;
    }

    /** An attempt that never completes is not counted in the depth of any other. */
    public void succeeded(long position, Submission submission, long completeNanos) {
        int index = slots.size() - 1;
        for (; startOf(index) > position; index--) {
            slots.get(index).completions.add(completeNanos);
        }
        if (position < startOf(index) + windowLength) {
            Op op = submission.op();
            boolean transfers = SampledRequest.transfers(op);
            slots.get(index)
                    .attempts
                    .add(new Attempt(
                            position,
                            op,
                            transfers ? submission.lba() * sectorBytes : 0,
                            transfers ? submission.sectors() * sectorBytes : 0,
                            op != Op.WRITE || !Addressing.isFua(submission.irb),
                            submission.timeNanos,
                            completeNanos));
        }
    }

    /** For after the last completion. */
    List<RequestSample.Window> windows() {
        List<RequestSample.Window> windows = new ArrayList<>();
        long lastNanos = Long.MAX_VALUE;
        for (int index = 0; index < slots.size(); index++) {
            if (!slots.get(index).attempts.isEmpty()) {
                boolean continues = index > 0 && startOf(index) == startOf(index - 1) + windowLength;
                List<Attempt> attempts = slots.get(index).attempts;
                attempts.sort(Comparator.comparingLong(Attempt::submitNanos).thenComparingLong(Attempt::position));
                long fromNanos = Math.min(continues ? lastNanos : Long.MAX_VALUE, attempts.get(0).submitNanos);
                List<SampledRequest> requests = requestsOf(slots.get(index), fromNanos, index == 0 ? REST_NANOS : 0);
                windows.add(new RequestSample.Window(requests, continues || index == 0));
                lastNanos = attempts.get(attempts.size() - 1).submitNanos;
            }
        }
        return windows;
    }

    private long startOf(int slot) {
        return ((long) (slot * stride)) * windowLength;
    }

    /**
     * @param fromNanos when the attempt before the window was submitted
     * @param restNanos a pause to put before the window
     */
    private static List<SampledRequest> requestsOf(Slot slot, long fromNanos, long restNanos) {
        List<Attempt> attempts = slot.attempts;
        int[] depths = new int[attempts.size()];
        long[] thinkNanos = new long[attempts.size()];
        long lastEventNanos = fromNanos;
        long idleNanos = 0;
        for (int i = 0; i < depths.length; i++) {
            Attempt attempt = attempts.get(i);
            while (!slot.completions.isEmpty() && slot.completions.element() <= attempt.submitNanos) {
                lastEventNanos = Math.max(lastEventNanos, slot.completions.remove());
            }
            slot.completions.add(attempt.completeNanos);
            depths[i] = slot.completions.size();
            thinkNanos[i] = attempt.submitNanos - lastEventNanos;
            idleNanos += depths[i] == 1 ? thinkNanos[i] : 0;
            lastEventNanos = attempt.submitNanos;
        }
        boolean isClosedLoop = isNearlyConstant(depths) && idleNanos <= MAX_IDLE_SHARE * (lastEventNanos - fromNanos);
        List<SampledRequest> requests = new ArrayList<>();
        long endBytes = attempts.get(0).offsetBytes;
        for (int i = 0; i < depths.length; i++) {
            Attempt attempt = attempts.get(i);
            boolean transfers = SampledRequest.transfers(attempt.op);
            requests.add(new SampledRequest(
                    attempt.op,
                    attempt.offsetBytes,
                    attempt.lengthBytes,
                    attempt.mayUseCache,
                    transfers ? Math.abs(attempt.offsetBytes - endBytes) : 0,
                    depths[i],
                    attempt.submitNanos - (i == 0 ? fromNanos - restNanos : attempts.get(i - 1).submitNanos),
                    thinkNanos[i] + (i == 0 ? restNanos : 0),
                    isClosedLoop,
                    attempt.completeNanos - attempt.submitNanos));
            endBytes = transfers ? attempt.offsetBytes + attempt.lengthBytes : endBytes;
        }
        return requests;
    }

    private static boolean isNearlyConstant(int[] depths) {
        int repeats = 0;
        for (int i = 1; i < depths.length; i++) {
            repeats += depths[i] == depths[i - 1] ? 1 : 0;
        }
        return repeats >= CLOSED_LOOP_SHARE * depths.length;
    }
}
