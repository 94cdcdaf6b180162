package dev.irbtrace.analytics.diff;

import static java.util.Comparator.comparingLong;
import static java.util.stream.Collectors.groupingBy;
import static java.util.stream.Collectors.summarizingDouble;

import dev.irbtrace.text.Escapes;
import dev.irbtrace.text.Units;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;

/** How well a replay kept its deadlines, and whether the machine or the target made it miss them. */
record Pace(String table, TraceOrigin origin, List<Target> targets) {
    /** As for a replay's own warning, a request is late after a millisecond, and 1% of them may be. */
    private static final long LATE_NANOS = 1_000_000;

    static final double MAX_DISTURBED_SHARE = 0.01;

    /** Under this share of requests that waited for it, a target had room to spare. */
    private static final double KEPT_UP_SHARE = 0.1;

    /** The duration of a shorter replay depends on the luck of a few requests. */
    private static final int MIN_TIMED_REQUESTS = 1000;

    /** With dependent timing, a like disk takes up to 30% longer just for completing in another order. */
    private static final double REORDERING_FACTOR = 1.4;

    private static final long HICCUP_NANOS = 50_000_000;

    /** A target that stalls is worse than its baseline if this many times as many requests waited. */
    private static final int STALL_FACTOR = 5;

    /**
     * @param disturbedCount the requests that were late because of the machine, or in flight beside those
     * @param waitedCount the other late requests
     * @param waitedTenths in how many tenths of the run there were such
     */
    record Target(
            String device,
            int rank,
            long requestCount,
            long disturbedCount,
            long waitedCount,
            int waitedTenths,
            long elapsedNanos) {
        double waitedShare() {
            return (double) waitedCount / requestCount;
        }

        /** A stall delays some requests, but only a standing backlog delays the median one. */
        boolean fellBehind() {
            return waitedShare() > 0.5;
        }

        /** Whether it stalled again and again. A few long calls block so many others that no percentile shows them. */
        boolean keptStalling() {
            return waitedShare() > KEPT_UP_SHARE && waitedTenths >= 5 && waitedCount > 2 * disturbedCount;
        }

        /** At most the share that waited for it, since a stall of the machine can hide one of the target. */
        double troubledShare() {
            return (double) (waitedCount + disturbedCount) / requestCount;
        }
    }

    /** @param table {@code baseline} or {@code candidate} */
    static Pace of(String table, TraceOrigin origin, SqlRunner sql) throws SQLException {
        if (!origin.isReplay()) {
            return new Pace(table, origin, List.of());
        }
        sql.runFile(
                "lateness.sql",
                Map.of(
                        "side", table,
                        "trace", Escapes.sql(origin.side().loadedId()),
                        "late_ns", Long.toString(LATE_NANOS),
                        "is_real_clock", String.valueOf(origin.isRealClockReplay()),
                        "may_block", String.valueOf(origin.isReplayOnFile())));
        List<Target> targets = sql.list(
                "FROM " + table + "_pace ORDER BY device_rank",
                row -> new Target(
                        row.getString("device"),
                        row.getInt("device_rank"),
                        row.getLong("request_count"),
                        row.getLong("disturbed_count"),
                        row.getLong("waited_count"),
                        row.getInt("waited_tenths"),
                        row.getLong("elapsed_ns")));
        return new Pace(table, origin, targets);
    }

    /** Whether latencies are left out. Requests that run one at a time take no longer for coming in a burst. */
    boolean spoilsLatencies() {
        return machineFellBehind() && !origin.ranInline();
    }

    /** An SQL condition for the requests whose latencies count, given the column with their ids. */
    String isUndisturbed(String idColumn) {
        return spoilsLatencies() ? "coalesce(" + idColumn + ", -1) NOT IN (FROM " + table + "_disturbed)" : "true";
    }

    /**
     * The baseline's names for the targets that fell behind in this replay, where the baseline's kept up with the same
     * deadlines or got through the requests sooner by more than {@code maxIncreasePercent}.
     */
    List<String> targetsSlowerThan(Pace baseline, double maxIncreasePercent) {
        if (!origin.isPacedLike(baseline.origin)) {
            return List.of();
        } else if (!origin.hasFixedDeadlines()) {
            return targetsThatTookLonger(baseline, maxIncreasePercent);
        }
        // The time that a replay on the event loop takes is as much the machine's as the target's.
        boolean timeIsTargets = !machineFellBehind() && !origin.mayHaveRunOnEventLoop();
        // Whoever widens the threshold accepts a slower target, and with it a backlog.
        boolean acceptsBacklog = maxIncreasePercent > Threshold.ofMedian(List.of());
        List<String> slower = new ArrayList<>();
        for (Target before : baseline.targets) {
            for (Target after :
                    targets.stream().filter(each -> each.rank == before.rank).toList()) {
                boolean stallsMore =
                        after.keptStalling() && after.waitedShare() > STALL_FACTOR * before.troubledShare();
                boolean stoppedKeepingUp = before.troubledShare() < KEPT_UP_SHARE && (after.fellBehind() || stallsMore);
                boolean tookLonger =
                        after.fellBehind() && after.elapsedNanos > before.elapsedNanos * (1 + maxIncreasePercent / 100);
                if ((stoppedKeepingUp && !acceptsBacklog) || (tookLonger && timeIsTargets)) {
                    slower.add(before.device);
                }
            }
        }
        return slower;
    }

    /**
     * Without deadlines a slower target is given fewer requests at a time, which can even lower its latencies. Only the
     * duration shows it. On the real clock that includes the machine's time.
     */
    private List<String> targetsThatTookLonger(Pace baseline, double maxIncreasePercent) {
        double factor = Math.max(1 + maxIncreasePercent / 100, origin.isDependent() ? REORDERING_FACTOR : 1);
        boolean isReal = origin.isRealClockReplay() || baseline.origin.isRealClockReplay();
        double allowedNanos = isReal
                ? baseline.elapsedNanos() * Math.max(factor, Percentile.NOISE_FACTOR) + HICCUP_NANOS
                : baseline.elapsedNanos() * factor;
        boolean isSlower = isComparableTo(baseline)
                && requestCount() >= MIN_TIMED_REQUESTS
                && !machineFellBehind()
                && origin.ioMethods().equals(baseline.origin.ioMethods())
                && origin.cacheMissCount() <= 2 * baseline.origin.cacheMissCount()
                && elapsedNanos() > allowedNanos;
        return isSlower ? baseline.targets.stream().map(Target::device).toList() : List.of();
    }

    /** Says if the candidate's median run took longer than the threshold allows, where there were no deadlines. */
    static List<String> durationWarnings(List<Pace> baseline, List<Pace> candidate, double maxIncreasePercent) {
        Pace before = medianRun(baseline);
        Pace after = medianRun(candidate);
        return !after.origin.hasFixedDeadlines()
                        && after.isComparableTo(before)
                        && after.elapsedNanos() > before.elapsedNanos() * (1 + maxIncreasePercent / 100)
                ? List.of("the replay took " + Units.formatNanos(after.elapsedNanos()) + " in "
                        + after.origin.side().name() + ", against " + Units.formatNanos(before.elapsedNanos()) + " in "
                        + before.origin.side().name())
                : List.of();
    }

    /** One warning for the machine and one for each target, however many of one side's runs were late. */
    static List<String> warnings(List<Pace> runs) {
        List<String> warnings = new ArrayList<>();
        List<Pace> disturbed = runs.stream().filter(Pace::machineFellBehind).toList();
        if (!disturbed.isEmpty()) {
            long disturbedCount =
                    disturbed.stream().mapToLong(Pace::disturbedCount).sum();
            long requestCount = disturbed.stream().mapToLong(Pace::requestCount).sum();
            warnings.add(
                    "the replaying machine could not keep up in " + name(disturbed.size(), runs) + ", which disturbed "
                            + Units.formatCount(disturbedCount) + " of " + Units.plural(requestCount, "request")
                            + (disturbed.get(0).spoilsLatencies() ? "; their latencies are not compared" : ""));
        }
        runs.stream()
                .filter(run -> run.origin.hasFixedDeadlines())
                .flatMap(run -> run.targets.stream())
                .filter(target -> target.waitedShare() > KEPT_UP_SHARE)
                .collect(groupingBy(Target::device, LinkedHashMap::new, summarizingDouble(Target::waitedShare)))
                .forEach((device, shares) -> warnings.add("the target " + device + " could not keep up in "
                        + name(shares.getCount(), runs) + ": " + Math.round(100 * shares.getAverage())
                        + "% of its requests waited over 1 ms to be issued"));
        return warnings;
    }

    private static Pace medianRun(List<Pace> runs) {
        return runs.stream().sorted(comparingLong(Pace::elapsedNanos)).toList().get((runs.size() - 1) / 2);
    }

    private boolean isComparableTo(Pace baseline) {
        return origin.isPacedLike(baseline.origin)
                && Objects.equals(origin.replayOf(), baseline.origin.replayOf())
                && requestCount() == baseline.requestCount();
    }

    private long elapsedNanos() {
        return targets.stream().mapToLong(Target::elapsedNanos).max().orElse(0);
    }

    private static String name(long count, List<Pace> runs) {
        return (runs.size() == 1 ? "" : count + " of the " + runs.size() + " runs of ")
                + runs.get(0).origin.side().name();
    }

    boolean machineFellBehind() {
        return disturbedShare() > MAX_DISTURBED_SHARE;
    }

    double disturbedShare() {
        return (double) disturbedCount() / Math.max(1, requestCount());
    }

    private long disturbedCount() {
        return targets.stream().mapToLong(Target::disturbedCount).sum();
    }

    private long requestCount() {
        return targets.stream().mapToLong(Target::requestCount).sum();
    }
}
