package dev.irbtrace.replay.clone.fit;

import java.util.Arrays;
import java.util.Locale;

/** Simulated over recorded latency, less one. */
record Errors(double mean, double p50, double p90, double p99) {
    static Errors of(RequestSample sample, int[] members, long[] simulatedNanos) {
        long[] recorded = RequestSample.sorted(sample.recordedNanos(), members);
        long[] simulated = RequestSample.sorted(simulatedNanos, members);
        return new Errors(
                meanOf(simulated) / meanOf(recorded) - 1,
                RequestSample.ratioAt(0.5, simulated, recorded) - 1,
                RequestSample.ratioAt(0.9, simulated, recorded) - 1,
                RequestSample.ratioAt(0.99, simulated, recorded) - 1);
    }

    static String percent(double share) {
        return String.format(Locale.ROOT, "%+d%%", Math.round(100 * share));
    }

    /** A stall can spoil the mean of a good model, and a mix of quick and slow requests its median. */
    double least() {
        return Math.min(Math.abs(mean), Math.abs(p50));
    }

    @Override
    public String toString() {
        return "mean " + percent(mean) + ", p50 " + percent(p50) + ", p90 " + percent(p90) + ", p99 " + percent(p99);
    }

    private static double meanOf(long[] nanos) {
        return Arrays.stream(nanos).asDoubleStream().average().orElseThrow() + 1;
    }
}
