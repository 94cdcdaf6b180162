package dev.irbtrace.analytics.diff.noise;

import java.util.Arrays;

/** The one-sided tests of whether a percentile grew by more than chance. */
public final class Significance {
    /** Student's t for a level of 0.001 with 20 blocks, which is the minimum number of blocks. */
    private static final double CRITICAL_T = 3.58;

    /** Drift is measured over ten parts of a run. */
    private static final int DRIFT_DEGREES = 9;

    private Significance() {}

    /**
     * Whether more of the candidate's requests than of the baseline's take longer than the baseline's percentile. That
     * assumes nothing about the shape of either distribution. Latencies near one another are not independent, so the
     * error comes from the spread between blocks of consecutive requests (batch means).
     */
    public static boolean exceedsBlockSpread(double excess, double excessSquares, int blockCount, long sampleCount) {
        double blockVariance = (excessSquares - excess * excess / blockCount) * blockCount / (blockCount - 1);
        // Blocks may agree by chance, so the variance is at least the Poisson variance of the request count.
        double poissonVariance = excess / sampleCount;
        return excess > 0 && excess > CRITICAL_T * Math.sqrt(Math.max(blockVariance, poissonVariance));
    }

    /**
     * Whether two runs differ by more than the parts of a run do. Slow changes in a real device do not average out
     * within a run, so the drift is not divided by the root of the number of parts.
     */
    public static boolean exceedsDrift(double logRatio, double drift, double level) {
        return drift == 0 || upperTail(logRatio / drift, DRIFT_DEGREES) <= level;
    }

    /**
     * Student's t test of the runs' logarithms, at half the level with the pooled variance and at half with the
     * baseline's alone. The second keeps a candidate that is erratic from hiding behind its own spread.
     */
    public static boolean exceedsRunSpread(double[] baseline, double[] candidate, double level) {
        double increase =
                (mean(candidate) - mean(baseline)) / Math.sqrt(1.0 / baseline.length + 1.0 / candidate.length);
        int pooledDegrees = baseline.length + candidate.length - 2;
        return exceeds(increase, squares(baseline) + squares(candidate), pooledDegrees, level / 2)
                || exceeds(increase, squares(baseline), baseline.length - 1, level / 2);
    }

    /** The chance that Student's t is greater, by the finite series for whole degrees of freedom. */
    public static double upperTail(double t, int degrees) {
        double angle = Math.atan(t / Math.sqrt(degrees));
        double cosine = Math.cos(angle);
        boolean isOdd = degrees % 2 == 1;
        double sum = 0;
        double term = isOdd ? cosine : 1;
        for (int power = degrees % 2; power <= degrees - 2; power += 2) {
            sum += term;
            term *= cosine * cosine * (power + 1) / (power + 2);
        }
        double within = isOdd ? (angle + Math.sin(angle) * sum) * 2 / Math.PI : Math.sin(angle) * sum;
        return (1 - within) / 2;
    }

    private static boolean exceeds(double increase, double squares, int degrees, double level) {
        return degrees > 0 && upperTail(increase / Math.sqrt(squares / degrees), degrees) <= level;
    }

    private static double mean(double[] values) {
        return Arrays.stream(values).average().orElseThrow();
    }

    private static double squares(double[] values) {
        double mean = mean(values);
        return Arrays.stream(values).map(each -> (each - mean) * (each - mean)).sum();
    }
}
