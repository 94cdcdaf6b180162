package dev.irbtrace.analytics.diff;

import dev.irbtrace.analytics.diff.DiffReport.Check;
import dev.irbtrace.analytics.diff.DiffReport.Pair;
import dev.irbtrace.analytics.diff.DiffReport.Verdict;
import dev.irbtrace.analytics.diff.noise.HostEffects.Conditions;
import dev.irbtrace.text.Labels;
import dev.irbtrace.text.Units;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.EnumMap;
import java.util.EnumSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Compares one run of each side request by request, and measures their latencies. */
final class RunComparison {
    /** The normal quantile for a one-sided level of 0.001. */
    private static final double CRITICAL_Z = 3.09;

    private final SqlRunner sql;
    private final DiffSettings settings;
    private final TraceOrigin baseline;
    private final TraceOrigin candidate;
    private final PairingMethod pairing;
    private final Map<Change, Long> counts = new EnumMap<>(Change.class);
    private final Set<Change> regressions = EnumSet.noneOf(Change.class);

    /**
     * What is kept of a comparison when the next one takes over the working tables.
     *
     * @param checks one for each aspect but latency, which is judged over all runs
     * @param slowTargets see {@link PaceComparison#slowerTargets}
     */
    record Result(
            PairingMethod pairing,
            long pairedCount,
            List<Check> checks,
            List<Pair> divergence,
            List<Percentile> percentiles,
            List<String> slowTargets,
            Pace baselinePace,
            Pace candidatePace,
            List<String> warnings) {
        boolean hasSpoiledLatencies() {
            return baselinePace.spoilsLatencies() || candidatePace.spoilsLatencies();
        }

        Check check(Aspect aspect) {
            return checks.stream()
                    .filter(each -> each.aspect() == aspect)
                    .findAny()
                    .orElseThrow();
        }

        Verdict worstVerdict() {
            return checks.stream()
                    .map(Check::verdict)
                    .max(Comparator.naturalOrder())
                    .orElseThrow();
        }
    }

    private RunComparison(SqlRunner sql, TraceOrigin baseline, TraceOrigin candidate, DiffSettings settings) {
        this.sql = sql;
        this.settings = settings;
        this.baseline = baseline;
        this.candidate = candidate;
        this.pairing = PairingMethod.of(baseline, candidate);
    }

    static Result of(SqlRunner sql, TraceOrigin baseline, TraceOrigin candidate, DiffSettings settings)
            throws SQLException {
        return new RunComparison(sql, baseline, candidate, settings).compare();
    }

    private Result compare() throws SQLException {
        pairing.apply(baseline, candidate, sql);
        DataComparison data = DataComparison.of(sql, baseline, candidate, settings);
        long pairedCount = sql.count("pairs WHERE b_id IS NOT NULL AND c_id IS NOT NULL");
        for (Change change : Change.values()) {
            counts.put(change, sql.count(change.fromClause()));
        }
        for (Change change : found(any -> true)) {
            if (!settings.ignored().contains(change.aspect) && (settings.exact() || isWorse(change))) {
                regressions.add(change);
            }
        }
        List<Check> checks = new ArrayList<>();
        for (Aspect aspect : EnumSet.complementOf(EnumSet.of(Aspect.LATENCY))) {
            checks.add(check(aspect, pairedCount, data));
        }
        List<Change> diverging =
                regressions.isEmpty() ? found(change -> change.aspect != Aspect.REQUESTS) : List.copyOf(regressions);
        Pace before = Pace.of("baseline", baseline, sql);
        Pace after = Pace.of("candidate", candidate, sql);
        String isUndisturbed = before.isUndisturbed("b_id") + " AND " + after.isUndisturbed("c_id");
        Conditions conditions =
                new Conditions(after.disturbedShare(), baseline.cacheMissCount(), candidate.cacheMissCount());
        return new Result(
                pairing,
                pairedCount,
                checks,
                new ExampleFinder(sql).firstInContext(diverging),
                Percentile.measure(sql, pairing, settings.thresholds(), isUndisturbed, conditions),
                PaceComparison.slowerTargets(before, after, Threshold.ofMedian(settings.thresholds())),
                before,
                after,
                Stream.concat(warnings(data).stream(), ioWarnings().stream()).toList());
    }

    private boolean isWorse(Change change) throws SQLException {
        return switch (change) {
            case NOW_FAILS, OTHER_CLASS, OTHER_DATA -> true;
            case EXTRA, NOW_SUCCEEDS, FEWER_RETRIES, FAILS_WHERE_UNKNOWN -> false;
            // A replay may skip requests on purpose, but its trace is then still complete.
            case MISSING -> baseline.isComplete() && !candidate.isComplete();
            case NEVER_ENDS -> candidate.showsHangs();
            // Which requests fail as bystanders depends on timing, so this counts only if the baseline had no failure.
            case NEW_BYSTANDER -> sql.count("baseline_failures") == 0;
            case UNPAIRED_FAILURE -> baseline.hasCompletions() && sql.count("baseline WHERE outcome = 'error'") == 0;
            // Different drivers and importers report the same failure with different registers.
            case OTHER_REGISTERS, OTHER_SENSE -> Objects.equals(baseline.source(), candidate.source());
            case MORE_RETRIES -> isSignificantlyMore(count(Change.MORE_RETRIES), count(Change.FEWER_RETRIES));
        };
    }

    /** A sign test. Random faults change retry counts in both directions, while a new fault only raises them. */
    private static boolean isSignificantlyMore(long more, long fewer) {
        return fewer == 0 || more - fewer - 1 > CRITICAL_Z * Math.sqrt((double) more + fewer);
    }

    private Check check(Aspect aspect, long pairedCount, DataComparison data) throws SQLException {
        List<Change> changes = found(change -> change.aspect == aspect);
        if (changes.isEmpty()) {
            return unchanged(aspect, pairedCount, data);
        }
        Map<String, Long> byName = new LinkedHashMap<>();
        changes.forEach(change -> byName.put(Labels.of(change), count(change)));
        String summary = changes.stream()
                .map(change -> Units.plural(count(change), "request") + " " + change.phrase)
                .collect(Collectors.joining(", "));
        List<Change> worse = changes.stream().filter(regressions::contains).toList();
        Verdict verdict = worse.isEmpty() ? Verdict.CHANGED : Verdict.REGRESSION;
        return new Check(
                aspect, verdict, summary, byName, new ExampleFinder(sql).first(worse.isEmpty() ? changes : worse));
    }

    private Check unchanged(Aspect aspect, long pairedCount, DataComparison data) {
        Verdict verdict = Verdict.OK;
        String summary = "no change";
        if (aspect == Aspect.DATA) {
            verdict = data.equalCount() == 0 ? Verdict.SKIPPED : Verdict.OK;
            summary = data.summary();
        } else if (aspect == Aspect.REQUESTS) {
            summary = "the same on both sides";
        } else if (pairedCount == 0 || !baseline.hasCompletions() || !candidate.hasCompletions()) {
            verdict = Verdict.SKIPPED;
            summary = pairedCount == 0 ? "no requests are paired" : "one side does not show how requests completed";
        }
        return new Check(aspect, verdict, summary, Map.of(), List.of());
    }

    private List<String> warnings(DataComparison data) {
        List<String> warnings = new ArrayList<>();
        for (TraceOrigin origin : List.of(baseline, candidate)) {
            if (!origin.isComplete()) {
                warnings.add(origin.name() + " is incomplete: it was stopped, was cut off or has lost events");
            }
        }
        if (!baseline.pacing().isEmpty()
                && !candidate.pacing().isEmpty()
                && !baseline.pacing().equals(candidate.pacing())) {
            warnings.add("the two sides were replayed with different timing, " + baseline.pacing() + " and "
                    + candidate.pacing() + ", so their devices had different loads");
        }
        if (data.unexaminedCount() > 0) {
            warnings.add(
                    Units.plural(data.unexaminedCount(), "more read") + " with different data could not be examined");
        }
        return warnings;
    }

    private List<String> ioWarnings() throws SQLException {
        List<String> warnings = sql.list(
                "SELECT device, b_io, c_io FROM io_methods WHERE b_io <> c_io ORDER BY device_id",
                row -> "the two sides did their I/O on " + row.getString(1) + " in different ways, " + row.getString(2)
                        + " and " + row.getString(3) + ", so their latencies are not comparable");
        for (TraceOrigin origin : List.of(baseline, candidate)) {
            if (origin.isReplayOnFile()
                    && origin.ioMethods().isEmpty()
                    && !baseline.ioMethods().equals(candidate.ioMethods())) {
                warnings.add(origin.side().name() + " is from a version that did not note its way of doing I/O and"
                        + " counted its own time as latency; replay it again");
            }
        }
        return warnings;
    }

    private List<Change> found(Predicate<Change> wanted) {
        return Arrays.stream(Change.values())
                .filter(change -> count(change) > 0)
                .filter(wanted)
                .toList();
    }

    private long count(Change change) {
        return counts.getOrDefault(change, 0L);
    }
}
