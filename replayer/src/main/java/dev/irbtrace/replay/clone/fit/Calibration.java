package dev.irbtrace.replay.clone.fit;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/**
 * Gives the commands' own times the spread that the queues do not explain, such as the tail of a real device. Each
 * quantile moves by what the simulated latencies lack at that percentile, as long as that makes the whole fit better.
 */
final class Calibration {
    private static final int ROUNDS = 4;

    /** A percentile that is off by less is left alone. */
    private static final double BODY_TOLERANCE = 0.03, TAIL_TOLERANCE = 0.05;

    private final Trial trial;
    private final long[] recordedNanos;
    private Candidate best;
    private long[] simulatedNanos;

    private Calibration(Trial trial, Candidate start) {
        this.trial = trial;
        this.recordedNanos = trial.sample.recordedNanos();
        this.best = start;
        this.simulatedNanos = trial.simulate(best.timing());
    }

    /** @param start has the rows of the trial's sample */
    static Candidate of(Trial trial, Candidate start) {
        Calibration calibration = new Calibration(trial, start.withPercentiles());
        record Part(int row, boolean isTail) {}
        List<Part> moving = new ArrayList<>();
        for (int row = 0; row < start.rows().size(); row++) {
            moving.addAll(List.of(new Part(row, false), new Part(row, true)));
        }
        for (int round = 0; round < ROUNDS && !moving.isEmpty(); round++) {
            moving.removeIf(part -> !calibration.improveRow(part.row, part.isTail));
        }
        return calibration.best;
    }

    private boolean improveRow(int index, boolean inTail) {
        Candidate.Row row = best.rows().get(index);
        int[] members = trial.sample.select(row.group()::holds);
        double[] shortfalls = shortfalls(row, members, simulatedNanos);
        double loss = loss(row, members, simulatedNanos);
        for (double stepShare : new double[] {1, 0.3}) {
            double[] offsets = row.offsetNanos().clone();
            for (int i = 0; i < offsets.length; i++) {
                offsets[i] += row.isInTail(i) == inTail ? stepShare * shortfalls[i] : 0;
            }
            putInOrder(offsets, row, quantiles(row, members, recordedNanos));
            if (Arrays.equals(offsets, row.offsetNanos())) {
                return false;
            }
            Candidate next = best.withRow(index, new Candidate.Row(row.group(), row.percentiles(), offsets));
            long[] nextNanos = trial.simulate(next.timing());
            if (loss(row, members, nextNanos) < loss) {
                best = next;
                simulatedNanos = nextNanos;
                return true;
            }
        }
        return false;
    }

    /** Makes the offsets rise, working outwards from the median, and keeps each time between zero and the whole. */
    private void putInOrder(double[] offsets, Candidate.Row row, double[] wholeNanos) {
        double ownNanos = best.value(row.group().op().label());
        Arrays.setAll(offsets, i -> Math.max(-ownNanos, Math.min(wholeNanos[i] - ownNanos, offsets[i])));
        int median = Math.max(0, row.percentiles().indexOf("p50"));
        for (int i = median + 1; i < offsets.length; i++) {
            offsets[i] = Math.max(offsets[i], offsets[i - 1]);
        }
        for (int i = median - 1; i >= 0; i--) {
            offsets[i] = Math.min(offsets[i], offsets[i + 1]);
        }
    }

    /** What each percentile lacks, or zero if it is near enough. */
    private double[] shortfalls(Candidate.Row row, int[] members, long[] latencyNanos) {
        double[] wanted = quantiles(row, members, recordedNanos);
        double[] found = quantiles(row, members, latencyNanos);
        return IntStream.range(0, wanted.length)
                .mapToDouble(i -> excess(row, i, found[i] / wanted[i]) > 0 ? wanted[i] - found[i] : 0)
                .toArray();
    }

    /** The misfit under load, and that of the row's percentiles, which counts for more the more requests it has. */
    private double loss(Candidate.Row row, int[] members, long[] latencyNanos) {
        double[] wanted = quantiles(row, members, recordedNanos);
        double[] found = quantiles(row, members, latencyNanos);
        double loss = trial.loss(latencyNanos);
        for (int i = 0; i < wanted.length; i++) {
            double share = Latencies.shareOf(row.percentiles().get(i));
            double beyond = Math.max(1, Math.min(share, 1 - share) * members.length);
            loss += Math.sqrt(beyond) * excess(row, i, found[i] / wanted[i]);
        }
        return loss;
    }

    /** By how much the ratio is further from one than the percentile's tolerance. */
    private static double excess(Candidate.Row row, int percentile, double ratio) {
        return Math.max(0, Math.abs(Math.log(ratio)) - (row.isInTail(percentile) ? TAIL_TOLERANCE : BODY_TOLERANCE));
    }

    private static double[] quantiles(Candidate.Row row, int[] members, long[] latencyNanos) {
        long[] sorted = RequestSample.sorted(latencyNanos, members);
        return row.percentiles().stream()
                .mapToDouble(name -> (double) RequestSample.quantile(sorted, Latencies.shareOf(name)) + 1)
                .toArray();
    }
}
