package dev.irbtrace.formats.eventlog;

import static dev.irbtrace.schema.Addressing.UNKNOWN;

import dev.irbtrace.formats.core.Event;
import dev.irbtrace.formats.core.ImportContext;
import dev.irbtrace.formats.core.ImportReport;
import dev.irbtrace.formats.core.Interpreter;
import dev.irbtrace.formats.core.Timeline;
import dev.irbtrace.formats.log.disk.CommandReport;
import dev.irbtrace.formats.log.disk.DiskLog;
import dev.irbtrace.formats.log.disk.Incident;
import dev.irbtrace.formats.log.disk.LoggedDisk;
import dev.irbtrace.formats.smart.HealthFact;
import dev.irbtrace.schema.Coverage;
import dev.irbtrace.schema.ErrorClass;
import dev.irbtrace.text.Units;
import java.util.EnumSet;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Tells a {@link DiskLog} what Windows' storage events mean, as the drivers' rules do for a kernel log. */
final class EventLogInterpreter implements Interpreter<EventLogEntry> {
    private static final String UNNAMED_DISK = "unknown";
    private static final int FAILURE_PREDICTION_ASC = 0x5D;

    /** The classes that are harmless for a probe, and so need a word where the command is not known. */
    private static final Set<ErrorClass> HARMLESS_FOR_PROBES =
            EnumSet.of(ErrorClass.ABORTED, ErrorClass.INVALID, ErrorClass.NOT_READY, ErrorClass.LENGTH);

    private final Timeline timeline;
    private final ImportReport report;
    private final DiskLog log;
    private final RepeatFilter repeats = new RepeatFilter(this::write);
    private final EventTally tally = new EventTally();
    private long storageEvents, withoutStatus;
    private long lastNanos = Event.NO_TIME;
    private boolean hasUtcTimes, hasLocalTimes;

    EventLogInterpreter(ImportContext context) {
        timeline = context.timeline();
        report = context.report();
        log = new DiskLog(context);
        timeline.describe(start -> start.withCoverage(Coverage.FAILURES));
    }

    @Override
    public void accept(EventLogEntry entry) {
        StorageEvent event = entry.event;
        if (entry.tally != null) {
            tally.add(entry.tally);
        } else if (event != null) {
            storageEvents++;
            if (event.identity() != null) {
                // An event that the filter leaves out may be the only one that has the disk's number.
                log.advance(lastNanos, event.host());
                disk(event);
            }
            repeats.add(event, entry.file);
        }
    }

    private void write(StorageEvent event) {
        noteClock(event);
        log.advance(event.timeNanos(), event.host());
        LoggedDisk disk = disk(event);
        FailedCommand command = event.command();
        Incident incident = event.rule().incident;
        if (incident != null) {
            log.note(incident, disk, event.title());
        } else if (command != null) {
            write(event, command, disk == null ? log.disks.named(UNNAMED_DISK) : disk);
        } else {
            predictFailure(event.title(), disk == null ? log.disks.named(UNNAMED_DISK) : disk);
        }
        lastNanos = Math.max(lastNanos, event.timeNanos());
    }

    private void write(StorageEvent event, FailedCommand command, LoggedDisk disk) {
        // A failed request's length may be that of the part that was moved, which would give too small a size.
        if (command.sectorBytes() > disk.sectorBytes()) {
            log.disks.setSectorBytes(disk, command.sectorBytes());
        }
        CommandReport failure = log.reports.begin(disk);
        command.fill(failure, disk.sectorBytes());
        failure.status = event.title() + command.describe();
        failure.isFirstAttempt = event.rule() == EventRule.RETRIED;
        if (command.durationNanos != UNKNOWN && event.timeNanos() != Event.NO_TIME) {
            // A trace is in order of time, so the issue can be placed only if no other event came after it.
            long issuedNanos = event.timeNanos() - command.durationNanos;
            failure.issuedNanos = issuedNanos >= lastNanos ? issuedNanos : Event.NO_TIME;
        }
        log.reports.end(disk);

        withoutStatus += command.hasStatus() ? 0 : 1;
        if (command.sense != null && command.sense.asc() == FAILURE_PREDICTION_ASC) {
            predictFailure(event.title() + ", failure predicted", disk);
        } else if (command.op == null && HARMLESS_FOR_PROBES.contains(command.errorClass())) {
            log.note(Incident.DRIVER_ERROR, disk, failure.status);
        }
    }

    private void predictFailure(String text, LoggedDisk disk) {
        log.note(HealthFact.of(HealthFact.Kind.VERDICT_FAILED, text), disk);
    }

    /** The trace's start is dated by its first event. */
    private void noteClock(StorageEvent event) {
        if (event.timeNanos() == Event.NO_TIME) {
            return;
        } else if (lastNanos == Event.NO_TIME && event.isUtc()) {
            timeline.setEpochOffset(0);
        } else if (lastNanos == Event.NO_TIME) {
            timeline.describe(start -> start.withAttribute("first_stamp", event.stamp()));
        }
        hasUtcTimes |= event.isUtc();
        hasLocalTimes |= !event.isUtc();
    }

    private @Nullable LoggedDisk disk(StorageEvent event) {
        LoggedDisk disk = event.device().isEmpty() ? null : log.disks.node(event.device());
        if (disk != null && event.device().startsWith(MessageValues.CDROM)) {
            log.disks.markAsCdrom(disk);
        }
        return event.identity() == null ? disk : identify(disk, event.identity());
    }

    /** A GUID ties the port driver's address to the class driver's number. Numbers change when disks are plugged in. */
    private LoggedDisk identify(@Nullable LoggedDisk numbered, StorageEvent.Identity identity) {
        LoggedDisk known = log.disks.find(identity.guid());
        LoggedDisk disk;
        if (numbered == null) {
            disk = known == null ? log.disks.replace(identity.address()) : known;
        } else {
            disk = known == null || known.hasNode() ? numbered : log.disks.link(numbered, identity.guid());
        }
        log.disks.alias(identity.guid(), disk);
        if (!identity.model().isEmpty()) {
            log.disks.setAttribute(disk, "model", identity.model());
        }
        if (!identity.serial().isEmpty()) {
            log.disks.setAttribute(disk, "serial", identity.serial());
        }
        return disk;
    }

    @Override
    public void finish() {
        repeats.flush();
        log.finish();
        report.readAs("failures only" + (hasLocalTimes ? ", local times" : hasUtcTimes ? ", times in UTC" : ""));
        report.count("copies_left_out", repeats.copies(), "event", "that came twice left out");
        report.setNoEventsSummary("it holds no disk errors");
        if (tally.events == 0) {
            report.setNoEventsError("no event in it can be read");
        } else {
            report.setNoEventsError(
                    tally.mayShowDisks
                            ? null
                            : "its events are from the log " + String.join(" and ", tally.otherChannels)
                                    + ", and Windows writes disk errors to the log System");
        }
        if (hasUtcTimes && hasLocalTimes) {
            report.warn("Some events have a local time and others UTC, so their order may be wrong by some hours");
        }
        if (withoutStatus > 0) {
            report.warn("The input has only the text of " + Units.plural(withoutStatus, "failed command")
                    + ". An .evtx file or XML also has the operation, status and sense data:"
                    + " wevtutil epl System System.evtx");
        }
        report.attribute(
                "examined",
                Units.plural(tally.events, "event") + ", " + Units.formatCount(storageEvents)
                        + " of them about disk trouble");
        report.attribute(
                "cannot_show",
                (withoutStatus > 0 ? "the commands' status and sense data (an .evtx file has them), " : "")
                        + "successful requests, latencies, bad sectors that nobody read,"
                        + " or the drives' own health data");
    }
}
