package dev.irbtrace.analytics.diff;

import static java.util.stream.Collectors.counting;
import static java.util.stream.Collectors.groupingBy;
import static java.util.stream.Collectors.joining;

import dev.irbtrace.analytics.diff.DiffReport.Check;
import dev.irbtrace.analytics.diff.DiffReport.Latency;
import dev.irbtrace.analytics.diff.DiffReport.Verdict;
import dev.irbtrace.analytics.diff.noise.Significance;
import dev.irbtrace.text.Setting;
import dev.irbtrace.text.Units;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Predicate;
import java.util.function.ToLongFunction;
import java.util.stream.Stream;

/**
 * Judges the latencies of all pairs of runs. A percentile is slower only if it has grown past its threshold, and by
 * more than chance or the replaying machine can explain.
 */
final class LatencyComparison {
    /** The chance that any percentile of two like devices exceeds their drift or the spread between their runs. */
    private static final double FALSE_ALARM_RATE = 0.05;

    /** A single hiccup of the machine can double a mean of a few microseconds. */
    private static final long MIN_OUTLIER_EFFECT_NANOS = 10_000;

    private static final String WITHIN_DRIFT = "within drift", WITHIN_SPREAD = "within the runs' spread";
    private static final String WITHIN_CPU_NOISE = "within the CPU's noise", COLDER_CACHE = "colder page cache";
    private static final Set<String> UNDECIDED = Set.of(WITHIN_DRIFT, WITHIN_SPREAD, WITHIN_CPU_NOISE);

    /** One percentile as each run of a side measured it. */
    private record Series(List<Percentile> baseline, List<Percentile> candidate) {
        Series() {
            this(new ArrayList<>(), new ArrayList<>());
        }

        Series withEnoughSamples() {
            return new Series(
                    baseline.stream().filter(Percentile::hasEnoughSamples).toList(),
                    candidate.stream().filter(Percentile::hasEnoughSamples).toList());
        }

        boolean hasBothSides() {
            return !baseline.isEmpty() && !candidate.isEmpty();
        }
    }

    private final List<RunComparison.Result> pairs;
    private final DiffSettings settings;
    private final Set<List<String>> unsteadyOps = new HashSet<>();
    private final double level;
    private final List<Series> all;
    private final List<Latency> latencies;

    /** The first {@code baselineRuns} pairs have each run of the baseline once, and likewise for the candidate. */
    LatencyComparison(List<RunComparison.Result> pairs, int baselineRuns, int candidateRuns, DiffSettings settings) {
        this.pairs = pairs;
        this.settings = settings;
        Map<List<Object>, Series> byPercentile = new LinkedHashMap<>();
        for (int run = 0; run < pairs.size(); run++) {
            for (Percentile each : pairs.get(run).percentiles()) {
                Series series = byPercentile.computeIfAbsent(
                        List.of(each.device(), each.op(), each.threshold()), key -> new Series());
                if (run < baselineRuns) {
                    series.baseline.add(each);
                }
                if (run < candidateRuns) {
                    series.candidate.add(each);
                }
                if (each.isUnsteady()) {
                    unsteadyOps.add(List.of(each.device(), each.op()));
                }
            }
        }
        this.all = byPercentile.values().stream().filter(Series::hasBothSides).toList();
        // Bonferroni's correction.
        long testCount = all.stream()
                .filter(each -> each.withEnoughSamples().hasBothSides())
                .count();
        this.level = FALSE_ALARM_RATE / Math.max(1, testCount);
        this.latencies = discountUnsteady(all.stream().map(this::judge).toList());
    }

    List<Latency> latencies() {
        return latencies;
    }

    Check check() {
        List<String> slowTargets = slowTargets();
        Verdict verdict = slowTargets.isEmpty()
                ? latencies.stream()
                        .map(Latency::verdict)
                        .max(Comparator.naturalOrder())
                        .orElse(Verdict.SKIPPED)
                : slowerVerdict();
        String slowness =
                pairs.get(0).candidatePace().origin().hasFixedDeadlines() ? " could not keep up" : " took longer";
        String summary =
                switch (verdict) {
                    case SKIPPED -> whySkipped();
                    case OK -> "no percentile is significantly over its threshold";
                    default ->
                        firstFew(Stream.concat(
                                        slowTargets.stream().map(device -> device + slowness),
                                        describe(each -> each.verdict() == verdict).stream())
                                .toList());
                };
        return new Check(Aspect.LATENCY, verdict, summary, Map.of(), List.of());
    }

    /** Names the increases that passed, but that may be real. */
    List<String> warnings() {
        List<String> warnings = new ArrayList<>();
        List<String> open = describe(each -> UNDECIDED.contains(each.remark()));
        if (!open.isEmpty()) {
            warnings.add("latency varies too much to judge " + firstFew(open) + "; more runs of each side would tell");
        }
        List<String> uncached = describe(each -> each.remark().equals(COLDER_CACHE));
        if (!uncached.isEmpty()) {
            warnings.add(
                    "the page cache served reads in the baseline that it missed in the candidate, which can explain "
                            + firstFew(uncached) + "; replay both with " + Setting.DIRECT + " to compare the devices");
        }
        List<String> outliers =
                all.stream().flatMap(this::describeOutliers).distinct().toList();
        if (!outliers.isEmpty()) {
            warnings.add("no percentile fails, but the mean latency rose: " + firstFew(outliers)
                    + "; the view slowest_requests shows why");
        }
        return warnings;
    }

    /** Describes the operation's mean if it has more than doubled, unless a verdict or another note shows that. */
    private Stream<String> describeOutliers(Series series) {
        Percentile first = series.candidate.get(0);
        long baselineNanos = median(series.baseline, Percentile::baselineMeanNanos);
        long candidateNanos = median(series.candidate, Percentile::candidateMeanNanos);
        boolean isShown = latencies.stream()
                .filter(each ->
                        each.device().equals(first.device()) && each.op().equals(first.op()))
                .anyMatch(each -> isSlower(each)
                        || (UNDECIDED.contains(each.remark()) && 2 * each.candidateNanos() > candidateNanos));
        return isShown || candidateNanos <= 2 * baselineNanos + MIN_OUTLIER_EFFECT_NANOS
                ? Stream.empty()
                : Stream.of(first.device() + " " + first.op() + " from " + Units.formatNanos(baselineNanos) + " to "
                        + Units.formatNanos(candidateNanos));
    }

    private Latency judge(Series runs) {
        boolean hasEnoughSamples = runs.withEnoughSamples().hasBothSides();
        Series series = hasEnoughSamples ? runs.withEnoughSamples() : runs;
        Percentile first = series.candidate.get(0);
        long baselineNanos = median(series.baseline, Percentile::baselineNanos);
        long candidateNanos = median(series.candidate, Percentile::candidateNanos);
        double increaseNanos = (double) candidateNanos - baselineNanos;
        Verdict verdict = Verdict.OK;
        String remark = "";
        if (!hasEnoughSamples && !series.candidate.stream().allMatch(Percentile::isOverwhelming)) {
            verdict = Verdict.SKIPPED;
            remark = "too few samples";
        } else if (100 * increaseNanos > first.threshold().maxIncreasePercent() * baselineNanos) {
            remark = increaseNanos < settings.minIncreaseNanos()
                    ? "under " + Units.formatNanos(settings.minIncreaseNanos())
                    : hasEnoughSamples ? whyChance(series) : "";
            if (remark.isEmpty()) {
                remark = otherCause(series.candidate, increaseNanos);
                verdict = remark.isEmpty() ? slowerVerdict() : Verdict.CHANGED;
            }
        }
        return new Latency(
                first.device(),
                first.op(),
                first.threshold().percentile(),
                series.baseline.stream().mapToLong(Percentile::baselineCount).sum(),
                series.candidate.stream().mapToLong(Percentile::candidateCount).sum(),
                baselineNanos,
                candidateNanos,
                first.threshold().maxIncreasePercent(),
                verdict,
                remark);
    }

    /** Empty if the increase is significant. */
    private String whyChance(Series series) {
        double[] baseline = logarithms(series.baseline, Percentile::baselineNanos);
        double[] candidate = logarithms(series.candidate, Percentile::candidateNanos);
        if (varies(baseline) || varies(candidate)) {
            return Significance.exceedsRunSpread(baseline, candidate, level) ? "" : WITHIN_SPREAD;
        }
        // Runs that are all alike, as those with one seed are, show no more than one does.
        Percentile only = series.candidate.get(0);
        if (!only.exceedsBlockSpread()) {
            return "within noise";
        } else if (only.host().isWithinCpuNoise()) {
            return WITHIN_CPU_NOISE;
        }
        return Significance.exceedsDrift(candidate[0] - baseline[0], only.drift(), level) ? "" : WITHIN_DRIFT;
    }

    /** What accounts for the increase in every run. Empty if only the device can. */
    private static String otherCause(List<Percentile> runs, double increaseNanos) {
        if (runs.stream().allMatch(each -> each.host().methodsExplain(increaseNanos))) {
            return "different I/O methods";
        } else if (runs.stream().allMatch(each -> each.host().colderCacheExplains())) {
            return COLDER_CACHE;
        }
        return runs.stream().allMatch(each -> each.host().machineExplains()) ? "busy machine" : "";
    }

    /**
     * A device near saturation can become saturated by chance and stay so for a whole run, which no test within one run
     * can tell from a fault. So a slower operation passes if it was already unsteady in the baseline and the device's
     * steady operations are no slower. A device that really was slower would slow those too.
     */
    private List<Latency> discountUnsteady(List<Latency> judged) {
        Map<String, List<Latency>> steady = judged.stream()
                .filter(each -> !unsteadyOps.contains(List.of(each.device(), each.op())))
                .collect(groupingBy(Latency::device));
        List<Latency> discounted = new ArrayList<>();
        for (Latency each : judged) {
            List<Latency> steadyOps = steady.getOrDefault(each.device(), List.of());
            boolean passes = isSlower(each)
                    && steadyOps.stream().noneMatch(LatencyComparison::isSlower)
                    && steadyOps.stream()
                            .anyMatch(other -> other.verdict() == Verdict.OK
                                    && 10 * other.baselineCount() >= each.baselineCount());
            discounted.add(passes ? each.passedBecause("baseline unsteady") : each);
        }
        return discounted;
    }

    /** Those that were slower in most pairs of runs. One that was unsteady in the baseline falls behind by chance. */
    private List<String> slowTargets() {
        Map<String, Long> pairCounts = pairs.stream()
                .flatMap(pair -> pair.slowTargets().stream())
                .filter(device -> unsteadyOps.stream().noneMatch(op -> op.get(0).equals(device)))
                .collect(groupingBy(device -> device, TreeMap::new, counting()));
        pairCounts.values().removeIf(count -> 2 * count <= pairs.size());
        return List.copyOf(pairCounts.keySet());
    }

    private String whySkipped() {
        if (pairs.stream().anyMatch(RunComparison.Result::hasSpoiledLatencies)) {
            return "the replaying machine could not keep up, which left too few samples";
        }
        return latencies.isEmpty() ? "no operation has latencies on both sides" : "too few samples";
    }

    private List<String> describe(Predicate<Latency> wanted) {
        boolean severalDevices =
                latencies.stream().map(Latency::device).distinct().count() > 1;
        return latencies.stream()
                .filter(wanted)
                .map(each -> (severalDevices ? each.device() + " " : "") + each.op() + " " + each.percentileName() + " "
                        + each.change())
                .toList();
    }

    private Verdict slowerVerdict() {
        return settings.ignored().contains(Aspect.LATENCY) ? Verdict.CHANGED : Verdict.REGRESSION;
    }

    private static String firstFew(List<String> phrases) {
        return phrases.stream().limit(3).collect(joining(", "))
                + (phrases.size() > 3 ? " and " + (phrases.size() - 3) + " more" : "");
    }

    private static boolean isSlower(Latency latency) {
        return latency.verdict().compareTo(Verdict.OK) > 0;
    }

    private static boolean varies(double[] values) {
        return Arrays.stream(values).distinct().count() > 1;
    }

    private static double[] logarithms(List<Percentile> runs, ToLongFunction<Percentile> nanos) {
        return runs.stream()
                .mapToDouble(each -> Math.log((double) Math.max(1, nanos.applyAsLong(each))))
                .toArray();
    }

    private static long median(List<Percentile> runs, ToLongFunction<Percentile> nanos) {
        return runs.stream().mapToLong(nanos).sorted().toArray()[(runs.size() - 1) / 2];
    }
}
