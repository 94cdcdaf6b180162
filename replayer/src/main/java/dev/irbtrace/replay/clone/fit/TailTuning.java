package dev.irbtrace.replay.clone.fit;

import dev.irbtrace.miniport.yaml.YamlMapping;
import java.math.BigDecimal;
import java.math.MathContext;
import java.util.Comparator;
import java.util.List;
import java.util.function.BiFunction;
import java.util.stream.LongStream;

/**
 * Moves the tails of all rows together to meet the p99 of the whole sample, since the rows' small errors add up where a
 * tail is steep. The p99 differs from one run to the next, and the worst of several counts.
 */
final class TailTuning {
    private static final int RUNS = 8;
    private static final double TOLERANCE = 0.05;

    /** A change is kept if it leaves less than this share of the error. */
    private static final double CLEAR_GAIN = 0.9;

    /** More would move the first percentile of the tail past the last of the body. */
    private static final double MAX_SHARE_FACTOR = 1.6;

    private final Trial trial;
    private final long[] recordedNanos;
    private Candidate best;
    private double logError;

    private TailTuning(Trial trial, Candidate start) {
        this.trial = trial;
        this.recordedNanos = RequestSample.sorted(trial.sample.recordedNanos(), trial.sample.scored);
        this.best = start;
        this.logError = worstLogError(start);
    }

    static Candidate of(Trial trial, Candidate start) {
        TailTuning tuning = new TailTuning(trial, start);
        tuning.bisect(tuning::withTimesScaled, 0.6);
        tuning.bisect(TailTuning::withSharesScaled, 0.45);
        return tuning.best;
    }

    /** Looks for the factor, within e to twice the first step either way, at which the error is least. */
    private void bisect(BiFunction<Candidate.Row, Double, Candidate.Row> scale, double firstLogStep) {
        Candidate unscaled = best;
        double error = logError;
        double logFactor = 0;
        for (double step = firstLogStep; step > 0.02 && Math.abs(logError) > TOLERANCE; step /= 2) {
            logFactor -= Math.signum(error) * step;
            double factor = Math.exp(logFactor);
            Candidate next = unscaled.withRows(unscaled.rows().stream()
                    .map(row -> scale.apply(row, factor))
                    .toList());
            error = worstLogError(next);
            if (Math.abs(error) < CLEAR_GAIN * Math.abs(logError)) {
                best = next;
                logError = error;
            }
        }
    }

    private double worstLogError(Candidate candidate) {
        YamlMapping timing = candidate.timing();
        return LongStream.rangeClosed(1, RUNS)
                .mapToObj(seed -> RequestSample.sorted(trial.simulate(timing, seed), trial.sample.scored))
                .map(simulated -> Math.log(RequestSample.ratioAt(0.99, simulated, recordedNanos)))
                .max(Comparator.comparingDouble(Math::abs))
                .orElseThrow();
    }

    /** Scales what the tail has above the body. Stalls decide the mean, so none is made or shortened. */
    private Candidate.Row withTimesScaled(Candidate.Row row, double factor) {
        double stallNanos = 4.0 * RequestSample.quantile(recordedNanos, 0.99);
        double[] offsets = row.offsetNanos().clone();
        double bodyNanos = offsets[0];
        for (int i = 0; i < offsets.length; i++) {
            if (!row.isInTail(i)) {
                bodyNanos = offsets[i];
            } else if (offsets[i] < stallNanos) {
                offsets[i] = Math.min(stallNanos, bodyNanos + (offsets[i] - bodyNanos) * factor);
            }
        }
        return new Candidate.Row(row.group(), row.percentiles(), offsets);
    }

    /** Makes the tail rarer or more common. Where stalls are near 1% of all requests, only that moves the p99. */
    private static Candidate.Row withSharesScaled(Candidate.Row row, double factor) {
        String[] names = row.percentiles().toArray(String[]::new);
        for (int i = 0; i < names.length; i++) {
            if (row.isInTail(i) && !names[i].equals("max")) {
                double percentBeyond = 100 * (1 - Latencies.shareOf(names[i])) * Math.min(factor, MAX_SHARE_FACTOR);
                BigDecimal percentile =
                        BigDecimal.valueOf(100).subtract(new BigDecimal(percentBeyond, new MathContext(2)));
                names[i] = "p" + percentile.stripTrailingZeros().toPlainString();
            }
        }
        return new Candidate.Row(row.group(), List.of(names), row.offsetNanos());
    }
}
