package dev.irbtrace.formats.log;

import dev.irbtrace.formats.core.Event;
import dev.irbtrace.formats.core.ImportContext;
import dev.irbtrace.formats.core.ImportReport;
import dev.irbtrace.formats.core.Interpreter;
import dev.irbtrace.formats.core.Timeline;
import dev.irbtrace.formats.input.BadRecordException;
import dev.irbtrace.formats.log.disk.DiskLog;
import dev.irbtrace.formats.log.disk.Incident;
import dev.irbtrace.schema.Coverage;
import dev.irbtrace.text.Units;
import java.util.LinkedHashMap;
import java.util.Map;

/** Applies the drivers' rules to the messages of a system log, in order of time. */
final class LogInterpreter implements Interpreter<LogEvent> {
    private static final int MAX_IDENTITIES = 1 << 14;

    private final Timeline timeline;
    private final ImportReport report;
    private final DiskLog log;
    private final Map<String, String> filesByIdentity = new LinkedHashMap<>();
    private long lines, diskLines, copies;
    private String earliestStamp = "";

    LogInterpreter(ImportContext context) {
        timeline = context.timeline();
        report = context.report();
        log = new DiskLog(context);
        timeline.describe(start -> start.withCoverage(Coverage.FAILURES));
    }

    @Override
    public void accept(LogEvent event) {
        if (event.match == null) {
            lines += event.lineNumber;
            return;
        }
        diskLines += event.lines;
        if (isCopy(event)) {
            copies++;
            return;
        }
        log.advance(event.timeNanos, event.host);
        earliestStamp = earliestStamp.isEmpty() ? event.stamp : earliestStamp;
        if (!log.hasEvents()) {
            // The trace's clock starts with its first event, which this message may cause.
            setFirstStamp(event.stamp);
        }
        try {
            event.match.driver().interpret(event.match.subject(), event.text, log);
        } catch (BadRecordException bad) {
            report.skip(event.file, event.lineNumber, String.valueOf(bad.getMessage()));
            log.note(Incident.NOT_UNDERSTOOD, null, event.text);
        }
    }

    private void setFirstStamp(String stamp) {
        if (!stamp.isEmpty()) {
            timeline.describe(start -> start.withAttribute("first_stamp", stamp));
        }
    }

    /** syslog and kern.log hold the same lines, and so do two dumps of one log. */
    private boolean isCopy(LogEvent event) {
        if (event.timeNanos == Event.NO_TIME) {
            return false;
        }
        String first = filesByIdentity.putIfAbsent(event.host + event.stamp + event.text, event.file);
        if (filesByIdentity.size() > MAX_IDENTITIES) {
            filesByIdentity.remove(filesByIdentity.keySet().iterator().next());
        }
        return first != null && !first.equals(event.file);
    }

    @Override
    public void finish() {
        log.finish();
        if (!log.hasEvents()) {
            setFirstStamp(earliestStamp);
        }
        report.count("copies_left_out", copies, "message", "that another file also has left out");
        report.attribute(
                "examined",
                Units.plural(lines, "line") + ", " + Units.formatCount(Math.min(lines, diskLines))
                        + " of them about disks");
        report.attribute(
                "cannot_show",
                "successful requests, latencies, bad sectors that nobody read, or the drives' own health data");
    }
}
