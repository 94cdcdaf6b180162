package dev.irbtrace.analytics.diff;

import dev.irbtrace.analytics.diff.noise.HostEffects;
import dev.irbtrace.analytics.diff.noise.HostEffects.Conditions;
import dev.irbtrace.analytics.diff.noise.Significance;
import java.math.BigDecimal;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * What one pair of runs measured of one percentile of one operation on one device.
 *
 * @param exceedsBlockSpread see {@link Significance#exceedsBlockSpread}
 * @param drift how far it wanders within a run, as the standard deviation of its logarithm; 0 unless the device is real
 * @param isUnsteady whether the operation's median changed a hundredfold within the baseline
 */
record Percentile(
        String device,
        String op,
        Threshold threshold,
        long baselineCount,
        long candidateCount,
        long baselineNanos,
        long candidateNanos,
        long baselineMaxNanos,
        long baselineMeanNanos,
        long candidateMeanNanos,
        boolean exceedsBlockSpread,
        double drift,
        boolean isUnsteady,
        HostEffects host) {
    /** How many samples each trace needs both above and below a percentile. */
    private static final int MIN_SAMPLES = 10;

    /** Where there are too few samples for a test, the median must be this many times the baseline's maximum. */
    private static final int OVERWHELMING_FACTOR = 10, MIN_OVERWHELMING_SAMPLES = 5;

    /** @param isComparable a condition on the table {@code pairs} for those whose latencies count */
    static List<Percentile> measure(
            SqlRunner sql,
            PairingMethod pairing,
            List<Threshold> thresholds,
            String isComparable,
            Conditions conditions)
            throws SQLException {
        List<Double> percentiles = thresholds.stream()
                .map(Threshold::percentile)
                .distinct()
                .sorted()
                .toList();
        List<String> fractions = percentiles.stream()
                .map(each -> BigDecimal.valueOf(each).movePointLeft(2).toPlainString())
                .toList();
        boolean byContent = pairing == PairingMethod.CONTENT;
        boolean bothAreReal = sql.count("io_methods WHERE b_io IS NOT NULL AND c_io IS NOT NULL") > 0;
        sql.runFile(
                "latency.sql",
                Map.of(
                        "unpaired_count", String.valueOf(byContent),
                        "candidate_position", byContent ? "c_id" : "b_id",
                        "is_comparable", isComparable,
                        "both_are_real", String.valueOf(bothAreReal),
                        "fractions", fractions.toString()));
        List<Percentile> measured = new ArrayList<>();
        sql.forEach("FROM measured_percentiles ORDER BY device_id, op, percentile_index", row -> {
            Optional<Threshold> threshold = Threshold.find(
                    thresholds, row.getString("op"), percentiles.get(row.getInt("percentile_index") - 1));
            if (threshold.isPresent()) {
                measured.add(of(row, threshold.get(), conditions));
            }
        });
        return measured;
    }

    boolean hasEnoughSamples() {
        double tailPercent = Math.min(threshold.percentile(), 100 - threshold.percentile());
        return Math.round(Math.min(baselineCount, candidateCount) * tailPercent) >= 100L * MIN_SAMPLES;
    }

    /** Whether it is a median so much slower that a handful of samples show it. */
    boolean isOverwhelming() {
        return threshold.percentile() == 50
                && Math.min(baselineCount, candidateCount) >= MIN_OVERWHELMING_SAMPLES
                && candidateNanos > OVERWHELMING_FACTOR * baselineMaxNanos;
    }

    private static Percentile of(ResultSet row, Threshold threshold, Conditions conditions) throws SQLException {
        long sampleCount = Math.min(row.getLong("b_count"), row.getLong("c_count"));
        return new Percentile(
                row.getString("device"),
                row.getString("op"),
                threshold,
                row.getLong("b_count"),
                row.getLong("c_count"),
                row.getLong("b_ns"),
                row.getLong("c_ns"),
                row.getLong("b_max_ns"),
                row.getLong("b_mean_ns"),
                row.getLong("c_mean_ns"),
                Significance.exceedsBlockSpread(
                        row.getDouble("excess"),
                        row.getDouble("excess_squares"),
                        row.getInt("block_count"),
                        sampleCount),
                row.getDouble("drift"),
                row.getBoolean("is_unsteady"),
                new HostEffects(
                        row.getString("op").equals("read"),
                        threshold.percentile(),
                        row.getLong("c_count"),
                        row.getLong("sectors"),
                        row.getLong("b_ns"),
                        row.getLong("c_ns"),
                        row.getString("b_io"),
                        row.getString("c_io"),
                        conditions));
    }
}
