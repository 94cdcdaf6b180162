package dev.irbtrace.replay.clone;

import static java.util.Objects.requireNonNull;

import dev.irbtrace.replay.Survey;
import dev.irbtrace.schema.Addressing;
import dev.irbtrace.schema.Completion;
import dev.irbtrace.schema.Coverage;
import dev.irbtrace.schema.DeviceDescription;
import dev.irbtrace.schema.IrbtraceException;
import dev.irbtrace.schema.Notice;
import dev.irbtrace.schema.Submission;
import dev.irbtrace.schema.TraceListener;
import dev.irbtrace.schema.TraceSource;
import dev.irbtrace.schema.Traits;
import dev.irbtrace.text.Units;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;

/**
 * A device file made from a trace.
 *
 * @param summary one line for each device, for the person who asked
 */
public record DeviceClone(String yaml, List<String> summary) {
    /**
     * Reads the trace and writes the file.
     *
     * @param trace opens the trace from its start, up to twice
     * @param survey says which devices to clone, and how large they are
     */
    public static DeviceClone of(Supplier<TraceSource> trace, Survey survey) {
        Map<Integer, DeviceHistory> histories = new HashMap<>();
        List<DeviceDescription> devices = survey.devices();
        if (devices.isEmpty()) {
            throw new IrbtraceException("the trace names no device", "Check it with 'irbtrace stats'");
        }
        Coverage coverage = survey.start().coverage();
        devices.forEach(device -> histories.put(device.id(), new DeviceHistory(device, coverage)));
        if (coverage != Coverage.SUBMISSIONS) {
            read(trace, new FirstPass(histories));
        }
        if (histories.values().stream().anyMatch(DeviceHistory::hasFaults)) {
            read(trace, new SecondPass(histories));
        }
        List<String> lines =
                new ArrayList<>(List.of("# Cloned from trace " + survey.start().traceId() + "."));
        List<String> summary = new ArrayList<>();
        if (devices.size() > 1) {
            lines.add("devices:");
        }
        for (DeviceDescription device : devices) {
            DeviceHistory history = requireNonNull(histories.get(device.id()));
            if (coverage == Coverage.FAILURES) {
                history.sitesByOp.values().forEach(sites -> sites.values().forEach(FaultSite::assumeRecovery));
            }
            List<String> keys = DeviceFileText.of(device, history);
            for (int i = 0; i < keys.size(); i++) {
                lines.add((devices.size() == 1 ? "" : i == 0 ? "  - " : "    ") + keys.get(i));
            }
            summary.add(describe(device, history));
        }
        return new DeviceClone(String.join("\n", lines) + "\n", summary);
    }

    private static void read(Supplier<TraceSource> trace, TraceListener listener) {
        try (TraceSource source = trace.get()) {
            source.readAll(listener);
        }
    }

    private static String describe(DeviceDescription device, DeviceHistory history) {
        int siteCount = history.sitesByOp.values().stream().mapToInt(Map::size).sum();
        return device.name() + ": " + Units.formatBytes(device.sizeBytes()) + ", "
                + (history.latencies.isEmpty() ? "a profile's timing" : "measured latencies")
                + ", faults at " + Units.plural(siteCount, "place")
                + (history.omittedFailures == 0
                        ? ""
                        : " (the limit; " + Units.plural(history.omittedFailures, "failure") + " elsewhere left out)");
    }

    private static final class FirstPass extends Pairing {
        private final Map<Integer, DeviceHistory> histories;

        FirstPass(Map<Integer, DeviceHistory> histories) {
            this.histories = histories;
        }

        @Override
        public void onSubmission(Submission submission) {
            DeviceHistory history = histories.get(submission.device);
            if (history != null && !submission.has(Traits.INTERNAL)) {
                history.mostInFlight = Math.max(history.mostInFlight, ++history.inFlight);
                super.onSubmission(submission);
            }
        }

        @Override
        void onAttempt(Submission submission, Completion completion) {
            requireNonNull(histories.get(submission.device)).survey(submission, completion);
        }

        @Override
        public void onNotice(Notice notice) {
            if (notice.kind().equals(Notice.IO_ERROR)
                    && notice.value() != Addressing.UNKNOWN
                    && histories.containsKey(notice.device())) {
                requireNonNull(histories.get(notice.device())).surveyIoError(notice.value());
            }
        }
    }

    private static final class SecondPass extends Pairing {
        private final Map<Integer, DeviceHistory> histories;

        SecondPass(Map<Integer, DeviceHistory> histories) {
            this.histories = histories;
        }

        @Override
        void onAttempt(Submission submission, Completion completion) {
            DeviceHistory history = histories.get(submission.device);
            if (history != null && !submission.has(Traits.INTERNAL)) {
                history.follow(submission, completion);
            }
        }
    }
}
