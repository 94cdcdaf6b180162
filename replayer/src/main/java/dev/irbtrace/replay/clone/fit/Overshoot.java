package dev.irbtrace.replay.clone.fit;

import dev.irbtrace.schema.Op;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.DoubleStream;

/**
 * Measures how many more simulated latencies than recorded ones are above the recorded percentiles. A medium that is
 * too quick can be made up for by the commands' own times, and one that is too slow cannot, so a fit weighs this
 * heavily. It counts, because the value of a percentile jumps about where few latencies are near it.
 */
final class Overshoot {
    private static final double[] SHARES = {0.25, 0.5, 0.9, 0.99};
    private static final int MIN_BEYOND = 15;
    private static final double TOLERANCE = 1.03, WEIGHT = 2;

    @SuppressWarnings("ArrayRecordComponent") // Never compared or hashed.
    private record Limit(int[] members, double share, long nanos) {
        /** In standard errors of the count, of which the first is put down to chance. */
        double excess(long[] simulatedNanos) {
            int above = 0;
            for (int index : members) {
                above += simulatedNanos[index] > nanos ? 1 : 0;
            }
            double expected = (1 - share) * members.length;
            return Math.max(0, (above - expected) / Math.sqrt(share * expected) - 1);
        }
    }

    private final List<Limit> limits = new ArrayList<>();

    Overshoot(RequestSample sample) {
        long[] recordedNanos = sample.recordedNanos();
        List<int[]> selections = new ArrayList<>();
        for (Op op : Op.values()) {
            selections.add(sample.select(request -> request.op() == op));
        }
        Latencies.of(sample).groups().forEach(group -> selections.add(sample.select(group::holds)));
        for (int[] members : selections) {
            if (limits.stream().noneMatch(each -> Arrays.equals(each.members, members))) {
                long[] sorted = RequestSample.sorted(recordedNanos, members);
                Arrays.stream(SHARES)
                        .filter(share -> (1 - share) * sorted.length >= MIN_BEYOND)
                        .forEach(share -> limits.add(
                                new Limit(members, share, (long) (TOLERANCE * RequestSample.quantile(sorted, share)))));
            }
        }
    }

    DoubleStream residuals(long[] simulatedNanos) {
        return limits.stream().mapToDouble(limit -> WEIGHT * limit.excess(simulatedNanos));
    }
}
