package dev.irbtrace.analytics.diff;

import static java.util.Comparator.comparingLong;
import static java.util.stream.Collectors.groupingBy;
import static java.util.stream.Collectors.summarizingDouble;

import dev.irbtrace.analytics.diff.Pace.Target;
import dev.irbtrace.analytics.diff.noise.HostEffects;
import dev.irbtrace.text.Units;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Objects;

/** Finds the targets that got through a replay more slowly than the baseline's, which no percentile need show. */
final class PaceComparison {
    /** The duration of a shorter replay depends on the luck of a few requests. */
    private static final int MIN_TIMED_REQUESTS = 1000;

    /** With dependent timing, a like disk takes up to 30% longer just for completing in another order. */
    private static final double REORDERING_FACTOR = 1.4;

    /** What one stall of the machine may add to a replay on the real clock. */
    private static final long HICCUP_NANOS = 50_000_000;

    /** A target that stalls is worse than its baseline if this many times as many requests waited. */
    private static final int STALL_FACTOR = 5;

    private PaceComparison() {}

    /** Returns the baseline's names for them. */
    static List<String> slowerTargets(Pace baseline, Pace candidate, double maxIncreasePercent) {
        if (!candidate.origin().isPacedLike(baseline.origin())) {
            return List.of();
        } else if (!candidate.origin().hasFixedDeadlines()) {
            return tookLonger(baseline, candidate, maxIncreasePercent)
                    ? baseline.targets().stream().map(Target::device).toList()
                    : List.of();
        }
        // The time that a replay on the event loop takes is as much the machine's as the target's.
        boolean timeIsTargets =
                !candidate.machineFellBehind() && !candidate.origin().mayHaveRunOnEventLoop();
        // Whoever widens the threshold accepts a slower target, and with it a backlog.
        boolean acceptsBacklog = maxIncreasePercent > Threshold.ofMedian(List.of());
        List<String> slower = new ArrayList<>();
        for (Target before : baseline.targets()) {
            for (Target after : candidate.targets().stream()
                    .filter(each -> each.rank() == before.rank())
                    .toList()) {
                boolean tookLonger = after.fellBehind()
                        && after.elapsedNanos() > before.elapsedNanos() * (1 + maxIncreasePercent / 100);
                if ((stoppedKeepingUp(before, after) && !acceptsBacklog) || (tookLonger && timeIsTargets)) {
                    slower.add(before.device());
                }
            }
        }
        return slower;
    }

    /** Says if the candidate's median run took longer than the threshold allows, where there were no deadlines. */
    static List<String> durationWarnings(List<Pace> baseline, List<Pace> candidate, double maxIncreasePercent) {
        Pace before = medianRun(baseline);
        Pace after = medianRun(candidate);
        boolean tookLonger = !after.origin().hasFixedDeadlines()
                && didSameWork(before, after)
                && after.elapsedNanos() > before.elapsedNanos() * (1 + maxIncreasePercent / 100);
        return tookLonger ? List.of("the replay took " + duration(after) + ", against " + duration(before)) : List.of();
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
                .filter(run -> run.origin().hasFixedDeadlines())
                .flatMap(run -> run.targets().stream())
                .filter(target -> target.waitedShare() > Pace.KEPT_UP_SHARE)
                .collect(groupingBy(Target::device, LinkedHashMap::new, summarizingDouble(Target::waitedShare)))
                .forEach((device, shares) -> warnings.add("the target " + device + " could not keep up in "
                        + name(shares.getCount(), runs) + ": " + Math.round(100 * shares.getAverage())
                        + "% of its requests waited over 1 ms to be issued"));
        return warnings;
    }

    private static boolean stoppedKeepingUp(Target before, Target after) {
        boolean stallsMore = after.keptStalling() && after.waitedShare() > STALL_FACTOR * before.troubledShare();
        return before.troubledShare() < Pace.KEPT_UP_SHARE && (after.fellBehind() || stallsMore);
    }

    /**
     * Without deadlines a slower target is given fewer requests at a time, which can even lower its latencies. Only the
     * duration shows it. On the real clock that includes the machine's time.
     */
    private static boolean tookLonger(Pace baseline, Pace candidate, double maxIncreasePercent) {
        TraceOrigin before = baseline.origin();
        TraceOrigin after = candidate.origin();
        double factor = Math.max(1 + maxIncreasePercent / 100, after.isDependent() ? REORDERING_FACTOR : 1);
        double allowedNanos = before.isRealClockReplay() || after.isRealClockReplay()
                ? baseline.elapsedNanos() * Math.max(factor, HostEffects.NOISE_FACTOR) + HICCUP_NANOS
                : baseline.elapsedNanos() * factor;
        return didSameWork(baseline, candidate)
                && candidate.requestCount() >= MIN_TIMED_REQUESTS
                && !candidate.machineFellBehind()
                && after.ioMethods().equals(before.ioMethods())
                && !HostEffects.isColderCache(before.cacheMissCount(), after.cacheMissCount())
                && candidate.elapsedNanos() > allowedNanos;
    }

    private static boolean didSameWork(Pace baseline, Pace candidate) {
        return candidate.origin().isPacedLike(baseline.origin())
                && Objects.equals(
                        candidate.origin().replayOf(), baseline.origin().replayOf())
                && candidate.requestCount() == baseline.requestCount();
    }

    private static Pace medianRun(List<Pace> runs) {
        return runs.stream().sorted(comparingLong(Pace::elapsedNanos)).toList().get((runs.size() - 1) / 2);
    }

    private static String duration(Pace run) {
        return Units.formatNanos(run.elapsedNanos()) + " in "
                + run.origin().side().name();
    }

    private static String name(long count, List<Pace> runs) {
        return (runs.size() == 1 ? "" : count + " of the " + runs.size() + " runs of ")
                + runs.get(0).origin().side().name();
    }
}
