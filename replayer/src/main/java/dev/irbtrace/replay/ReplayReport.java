package dev.irbtrace.replay;

import static dev.irbtrace.text.Units.formatCount;
import static dev.irbtrace.text.Units.formatNanos;
import static dev.irbtrace.text.Units.plural;

import dev.irbtrace.capture.device.GuardWarning;
import dev.irbtrace.replay.issue.Lateness;
import dev.irbtrace.replay.issue.ReplayStatistics;
import dev.irbtrace.replay.plan.ReplayOptions;
import dev.irbtrace.replay.plan.ReplayOptions.Timing;
import dev.irbtrace.schema.IrbtraceException;
import dev.irbtrace.schema.codec.TraceFormat;
import dev.irbtrace.text.Setting;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/**
 * The result of a replay, as figures, as text, and as the closing attributes of its trace.
 *
 * @param skippedByReason how many requests could not be replayed, by a clause that says why
 */
public record ReplayReport(
        ReplayStatistics statistics,
        Map<String, Long> skippedByReason,
        ReplayOptions options,
        boolean isVirtual,
        boolean wasStopped) {
    public long requestCount() {
        return statistics.completedCount.get();
    }

    public List<String> lines() {
        Lateness lateness = statistics.lateness;
        long irbCount = requestCount() + statistics.extraIrbCount;
        List<String> lines = new ArrayList<>();
        lines.add((wasStopped ? "Stopped after " : "Replayed ") + plural(requestCount(), "request")
                + (statistics.extraIrbCount == 0 ? "" : " as " + plural(irbCount, "IRB"))
                + " in " + formatNanos(statistics.durationNanos) + (isVirtual ? " of virtual time" : "")
                + "; " + formatCount(statistics.failedCount) + " failed");
        if (hasDeadlines()) {
            lines.add("Lateness   p50 " + formatNanos(lateness.percentileNanos(50)) + ", p99 "
                    + formatNanos(lateness.percentileNanos(99)) + ", max " + formatNanos(lateness.maxNanos())
                    + "; drift " + formatNanos(lateness.driftNanos()));
        }
        lines.add("Held back  " + formatCount(statistics.heldByOrder) + " by ordering, "
                + formatCount(statistics.heldByQueue) + " by a full queue");
        if (options.verify) {
            lines.add("Verified   " + plural(statistics.checkedSectors, "sector") + " read back, "
                    + formatCount(statistics.wrongSectors) + " wrong");
        }
        return lines;
    }

    public List<String> warnings() {
        List<String> warnings = new ArrayList<>(GuardWarning.of(statistics.refusalsByErrno));
        skippedByReason.forEach((reason, count) ->
                warnings.add("left out " + formatCount(count) + " of the requests: those " + reason));
        if (statistics.writesWithoutData > 0) {
            warnings.add("the trace lacks the data of " + plural(statistics.writesWithoutData, "write")
                    + ", so the target's content differs from the recorded device's.");
        }
        if (requestCount() == 0 && !wasStopped) {
            warnings.add("there was nothing to replay. Check the trace and the selection.");
        }
        boolean targetIsSlow = isVirtual || (statistics.heldByOrder + statistics.heldByQueue) * 100 >= requestCount();
        // Dependent timing is meant to follow the target's pace.
        boolean isExpected = targetIsSlow && !statistics.readerFellBehind && options.timing == Timing.DEPENDENT;
        if (hasDeadlines() && !statistics.lateness.keptUp() && !isExpected) {
            warnings.add("the replay could not keep up: 1% of the requests were "
                    + formatNanos(statistics.lateness.percentileNanos(99)) + " late or more, " + cause(targetIsSlow));
        }
        return warnings;
    }

    /** Throws if verification found a wrong sector. */
    public void requireVerified() {
        if (statistics.wrongSectors > 0) {
            throw new IrbtraceException(
                    "the target did not return what was written, first at " + statistics.firstWrongSector, "");
        }
    }

    Map<String, String> attributes() {
        Lateness lateness = statistics.lateness;
        Map<String, String> attributes = new TreeMap<>();
        attributes.put("held_by_order", Long.toString(statistics.heldByOrder));
        attributes.put("held_by_queue", Long.toString(statistics.heldByQueue));
        if (wasStopped) {
            attributes.put(TraceFormat.STOPPED_KEY, "true");
        }
        if (hasDeadlines()) {
            attributes.put("lateness_p50_ns", Long.toString(lateness.percentileNanos(50)));
            attributes.put("lateness_p99_ns", Long.toString(lateness.percentileNanos(99)));
            attributes.put("lateness_max_ns", Long.toString(lateness.maxNanos()));
            attributes.put("drift_ns", Long.toString(lateness.driftNanos()));
        }
        return attributes;
    }

    private String cause(boolean targetIsSlow) {
        if (statistics.readerFellBehind) {
            return "waiting for the trace to be read. Lower " + Setting.SPEED + ", or import it to a local file first.";
        }
        if (targetIsSlow) {
            return "waiting for the target. Lower " + Setting.SPEED + ", or use " + Setting.TIMING.with("dependent")
                    + ".";
        }
        return "because this machine was busy" + (statistics.targetMayBlock ? " or calls to the image were slow" : "")
                + ". Lower " + Setting.SPEED + ", or free a CPU.";
    }

    private boolean hasDeadlines() {
        return options.timing != Timing.ASAP;
    }
}
