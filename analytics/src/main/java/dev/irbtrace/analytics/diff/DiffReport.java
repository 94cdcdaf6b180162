package dev.irbtrace.analytics.diff;

import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * What a diff found.
 *
 * @param checks one for each {@link Aspect}
 * @param divergence the first pair that differs, between its neighbours; empty if none does
 * @param warnings what limits the comparison
 */
public record DiffReport(
        Side baseline,
        Side candidate,
        String pairing,
        long pairedCount,
        List<Check> checks,
        List<Latency> latencies,
        List<Pair> divergence,
        List<String> warnings) {

    /** In rising order of weight. */
    public enum Verdict {
        /** There was nothing to compare. */
        SKIPPED,
        OK,
        /** It differs, in a way that does not count. */
        CHANGED,
        REGRESSION;

        String label() {
            return name().toLowerCase(Locale.ROOT);
        }
    }

    /**
     * The verdict on one aspect.
     *
     * @param counts how many pairs differ in each way
     * @param examples the first few of them
     */
    public record Check(
            Aspect aspect, Verdict verdict, String summary, Map<String, Long> counts, List<Pair> examples) {}

    /**
     * A request on both sides, or on one.
     *
     * @param baseline how it ended there, in words
     * @param differs whether it is shown for a difference, and not as a neighbour
     */
    public record Pair(
            @Nullable Long baselineId,
            @Nullable Long candidateId,
            String device,
            String op,
            @Nullable Long lba,
            @Nullable Long sectors,
            String baseline,
            String candidate,
            boolean differs) {}

    /**
     * One percentile of one operation on one device.
     *
     * @param remark why the verdict is not what the numbers alone suggest, or empty
     */
    public record Latency(
            String device,
            String op,
            double percentile,
            long baselineCount,
            long candidateCount,
            long baselineNanos,
            long candidateNanos,
            double maxIncreasePercent,
            Verdict verdict,
            String remark) {
        Latency excused(String reason) {
            return new Latency(
                    device,
                    op,
                    percentile,
                    baselineCount,
                    candidateCount,
                    baselineNanos,
                    candidateNanos,
                    maxIncreasePercent,
                    Verdict.OK,
                    reason);
        }

        String percentileName() {
            return "p" + Threshold.format(percentile);
        }

        /** Such as {@code +31%}. */
        String change() {
            if (baselineNanos <= 0) {
                return candidateNanos == baselineNanos ? "+0%" : "n/a";
            }
            long percent = Math.round(100.0 * candidateNanos / baselineNanos - 100);
            return (percent < 0 ? "" : "+") + percent + "%";
        }
    }

    public boolean isRegression() {
        return checks.stream().anyMatch(check -> check.verdict == Verdict.REGRESSION);
    }
}
