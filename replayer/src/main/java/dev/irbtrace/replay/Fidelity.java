package dev.irbtrace.replay;

import java.util.Arrays;
import java.util.concurrent.TimeUnit;
import org.HdrHistogram.Histogram;

/** How true to its deadlines a replay was. Percentiles are correct to three digits. */
public final class Fidelity {
    /** Drift compares the median lateness of this many requests at the start and at the end. */
    private static final int DRIFT_SAMPLES = 100;

    private static final long KEEPING_UP_NANOS = 1_000_000;

    private final Histogram lateness = new Histogram(TimeUnit.DAYS.toNanos(30), 3);
    private final long[] firstNanos = new long[DRIFT_SAMPLES];
    private final long[] lastNanos = new long[DRIFT_SAMPLES];
    private long count;
    private long maxNanos;
    private long heldByOrder;
    private long heldByQueue;

    Fidelity() {}

    void record(Step step, long latenessNanos) {
        lateness.recordValue(Math.min(latenessNanos, lateness.getHighestTrackableValue()));
        int index = (int) (count++ % DRIFT_SAMPLES);
        lastNanos[index] = latenessNanos;
        if (count <= DRIFT_SAMPLES) {
            firstNanos[index] = latenessNanos;
        }
        maxNanos = Math.max(maxNanos, latenessNanos);
        heldByOrder += step.heldByOrder ? 1 : 0;
        heldByQueue += step.heldByQueue ? 1 : 0;
    }

    public long latenessNanos(double percentile) {
        return Math.min(maxNanos, lateness.getValueAtPercentile(percentile));
    }

    public long maxLatenessNanos() {
        return maxNanos;
    }

    /** How much later the replay ran at its end than at its start. */
    public long driftNanos() {
        return median(lastNanos) - median(firstNanos);
    }

    /** Requests that waited for an earlier one which they overlap, or for a flush. */
    public long heldByOrder() {
        return heldByOrder;
    }

    /** Requests that found their target's queue full. */
    public long heldByQueue() {
        return heldByQueue;
    }

    /** Whether 99% of the requests went out within a millisecond of their deadline. */
    public boolean keptUp() {
        return latenessNanos(99) <= KEEPING_UP_NANOS;
    }

    private long median(long[] samples) {
        long[] sorted = Arrays.stream(samples, 0, (int) Math.min(count, DRIFT_SAMPLES))
                .sorted()
                .toArray();
        return sorted.length == 0 ? 0 : sorted[sorted.length / 2];
    }
}
