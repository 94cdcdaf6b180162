package dev.irbtrace.analytics.diff;

import dev.irbtrace.analytics.TraceDatabase;
import dev.irbtrace.analytics.db.DuckDb;
import dev.irbtrace.analytics.diff.DiffReport.Check;
import dev.irbtrace.analytics.diff.DiffReport.Runs;
import dev.irbtrace.analytics.diff.DiffReport.Verdict;
import dev.irbtrace.analytics.diff.RunComparison.Result;
import dev.irbtrace.schema.IrbtraceException;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Compares two traces of a database, or several runs of each side, and decides which of their differences are
 * regressions. Its working tables stay in the database, so use a new database for each diff.
 */
public final class Diff {
    private Diff() {}

    public static DiffReport of(TraceDatabase database, Side baseline, Side candidate, DiffSettings settings) {
        return of(database, List.of(baseline), List.of(candidate), settings);
    }

    /** The nth run of the candidate is paired with the baseline's nth. A side that has fewer starts over. */
    public static DiffReport of(
            TraceDatabase database, List<Side> baseline, List<Side> candidate, DiffSettings settings) {
        List<Result> pairs = new ArrayList<>();
        try {
            SqlRunner sql = new SqlRunner(database.connection());
            // Preserving the order of rows costs memory, and every query here that needs an order has an ORDER BY.
            sql.run("SET preserve_insertion_order = false");
            sql.runFile("types.sql", Map.of());
            List<TraceOrigin> before = origins(baseline, sql);
            List<TraceOrigin> after = origins(candidate, sql);
            for (int run = 0; run < Math.max(before.size(), after.size()); run++) {
                pairs.add(RunComparison.of(
                        sql, before.get(run % before.size()), after.get(run % after.size()), settings));
            }
        } catch (SQLException failure) {
            throw DuckDb.failure("compare the traces", failure);
        }
        DiffReport report = summarise(baseline, candidate, pairs, settings);
        if (report.pairedCount() == 0
                && !report.isRegression()
                && report.latencies().stream().allMatch(each -> each.verdict() == Verdict.SKIPPED)) {
            throw new IrbtraceException(
                    report.baseline().name() + " and " + report.candidate().name()
                            + " have no request in common and too few latencies to compare",
                    "Compare a trace with its replay, two replays of one trace, or two captures of one workload");
        }
        return report;
    }

    /** Refuses traces of different work, whose differences would pass for the spread between runs. */
    private static List<TraceOrigin> origins(List<Side> runs, SqlRunner sql) throws SQLException {
        List<TraceOrigin> origins = new ArrayList<>();
        for (Side run : runs) {
            origins.add(TraceOrigin.of(run, runs.size() == 1 ? "" : "run " + (origins.size() + 1) + " of ", sql));
        }
        for (TraceOrigin other : origins) {
            if (!Objects.equals(other.work(), origins.get(0).work())) {
                throw new IrbtraceException(
                        other.side().name() + ": holds traces that are not runs of one replay or one workload, such as "
                                + runs.get(0).traceId() + " and " + other.side().traceId(),
                        "Name one file, or keep only like runs in the directory");
            }
        }
        return origins;
    }

    private static DiffReport summarise(
            List<Side> baseline, List<Side> candidate, List<Result> pairs, DiffSettings settings) {
        List<Result> byCandidateRun = pairs.subList(0, candidate.size());
        LatencyComparison latency = new LatencyComparison(pairs, baseline.size(), candidate.size(), settings);
        List<Check> checks = Stream.of(Aspect.values())
                .map(aspect -> aspect == Aspect.LATENCY ? latency.check() : worstCheck(aspect, byCandidateRun))
                .toList();
        // Of equally bad runs, max returns the first.
        Result worst = byCandidateRun.stream()
                .max(Comparator.comparing(Result::worstVerdict))
                .orElseThrow();
        Set<String> warnings = new LinkedHashSet<>();
        pairs.forEach(pair -> warnings.addAll(pair.warnings()));
        List<Pace> before =
                pairs.stream().limit(baseline.size()).map(Result::baselinePace).toList();
        List<Pace> after = byCandidateRun.stream().map(Result::candidatePace).toList();
        warnings.addAll(PaceComparison.warnings(before));
        warnings.addAll(PaceComparison.warnings(after));
        warnings.addAll(PaceComparison.durationWarnings(before, after, Threshold.ofMedian(settings.thresholds())));
        warnings.addAll(latency.warnings());
        return new DiffReport(
                baseline.get(0),
                candidate.get(0),
                pairs.size() == 1 ? null : new Runs(traceIds(baseline), traceIds(candidate)),
                worst.pairing().description,
                byCandidateRun.stream().mapToLong(Result::pairedCount).sum(),
                checks,
                latency.latencies(),
                worst.divergence(),
                List.copyOf(warnings));
    }

    /** A request that fails in one run of many has still failed. */
    private static Check worstCheck(Aspect aspect, List<Result> runs) {
        List<Check> checks = runs.stream().map(run -> run.check(aspect)).toList();
        int worstRun = IntStream.range(0, checks.size())
                .boxed()
                .max(Comparator.comparing(run -> checks.get(run).verdict()))
                .orElseThrow();
        Check worst = checks.get(worstRun);
        if (checks.stream().allMatch(each -> each.summary().equals(worst.summary()))) {
            return worst;
        }
        String summary = "in run " + (worstRun + 1) + ", " + worst.summary();
        return new Check(aspect, worst.verdict(), summary, worst.counts(), worst.examples());
    }

    private static List<String> traceIds(List<Side> runs) {
        return runs.stream().map(Side::traceId).toList();
    }
}
