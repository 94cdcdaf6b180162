package dev.irbtrace.formats.log.disk;

import static dev.irbtrace.schema.Addressing.UNKNOWN;

import dev.irbtrace.formats.ata.TaskFile;
import dev.irbtrace.formats.core.Event;
import dev.irbtrace.formats.core.ImportContext;
import dev.irbtrace.formats.core.ImportReport;
import dev.irbtrace.formats.core.Timeline;
import dev.irbtrace.formats.smart.HealthFact;
import dev.irbtrace.schema.Completion;
import dev.irbtrace.schema.DeviceDescription;
import dev.irbtrace.schema.Notice;
import dev.irbtrace.schema.Submission;
import dev.irbtrace.schema.Traits;
import dev.irbtrace.text.Labels;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** What a log has said so far. The drivers' rules tell it what each message means, and it writes the trace. */
public final class DiskLog {
    public final DiskNames disks;
    public final AtaErrorHandling ata;
    public final CommandReports reports;
    public final UsbPorts usb;

    final Timeline timeline;
    final RecentFailures recent = new RecentFailures();

    private final ImportReport report;
    private final Map<Incident, Long> counts = new HashMap<>();
    private long nowNanos = Event.NO_TIME;
    private boolean hasEvents;
    private @Nullable String ownHost;

    public DiskLog(ImportContext context) {
        timeline = context.timeline();
        report = context.report();
        disks = new DiskNames(context.devices());
        ata = new AtaErrorHandling(this);
        reports = new CommandReports(this);
        usb = new UsbPorts(this);
    }

    /**
     * Moves on to the next message. What has waited too long for further lines is written first.
     *
     * @param host null or empty if the message names none
     */
    public void advance(long timeNanos, @Nullable String host) {
        String hostPrefix = hostPrefix(host);
        ata.expire(timeNanos);
        reports.expire(timeNanos);
        recent.expire(timeNanos);
        nowNanos = timeNanos;
        disks.setHostPrefix(hostPrefix);
    }

    /** The first host is the trace's own. In a central log, the others' devices carry their host's name. */
    private String hostPrefix(@Nullable String host) {
        if (host == null || host.isEmpty()) {
            return "";
        } else if (ownHost == null) {
            timeline.describe(start -> start.host() == null ? start.withHost(host) : start);
            // A trace that began with messages without a host has none.
            ownHost = Objects.requireNonNullElse(timeline.start().host(), host);
        }
        return host.equalsIgnoreCase(ownHost) ? "" : host + "/";
    }

    public void note(Incident incident, @Nullable LoggedDisk disk, String text) {
        note(incident, disk, UNKNOWN, text);
    }

    void note(Incident incident, @Nullable LoggedDisk disk, long value, String text) {
        counts.merge(incident, 1L, Long::sum);
        if (disk != null) {
            disk.hasTimedOut |= incident == Incident.TIMEOUT || incident == Incident.CONTROLLER_DOWN;
            disk.isLost |= incident == Incident.DEVICE_LOST;
        }
        write(notice(Labels.of(incident), disk, text).withValue(value));
    }

    public void note(HealthFact fact, LoggedDisk disk) {
        write(fact.toNotice(nowNanos, disks.id(disk)));
    }

    /** Whether anything has been written to the trace. */
    public boolean hasEvents() {
        return hasEvents;
    }

    public void finish() {
        ata.finish();
        reports.finish();
        report.count("link_resets", counts.getOrDefault(Incident.RESET, 0L), "link reset", "noted");
        report.count("io_errors", reports.ioErrors(), "I/O error", "noted");
        long notUnderstood = counts.getOrDefault(Incident.NOT_UNDERSTOOD, 0L);
        report.count("lines_not_understood", notUnderstood, "storage error line", "not understood");
    }

    Notice notice(String kind, @Nullable LoggedDisk disk, String text) {
        Notice notice = Notice.of(nowNanos, kind, text);
        return disk == null ? notice : notice.withDevice(disks.id(disk));
    }

    void write(Notice notice) {
        hasEvents = true;
        timeline.notice(notice);
    }

    long nowNanos() {
        return nowNanos;
    }

    /** Whether two times are at most so many seconds apart. In a log without times, all are. */
    static boolean isWithin(long seconds, long earlierNanos, long laterNanos) {
        return earlierNanos == Event.NO_TIME || laterNanos - earlierNanos <= TimeUnit.SECONDS.toNanos(seconds);
    }

    /** Appends a copy of a command. A log tells when a command failed, but not when it was issued. */
    Submission submit(LoggedDisk disk, Submission parsed) {
        hasEvents = true;
        DeviceDescription device = disks.description(disk);
        Submission submission = timeline.submit(nowNanos, device.id());
        submission.irb.copyFrom(parsed.irb);
        submission.irb.channel(device.channel()).targetId(device.targetId());
        submission.extentLba = parsed.extentLba;
        submission.extentSectors = parsed.extentSectors;
        submission.traits = parsed.traits | Traits.TIME_UNKNOWN;
        return submission;
    }

    /** Appends its completion, which the caller has yet to mark as failed. */
    Completion complete(Submission submission, @Nullable TaskFile result) {
        Completion completion = timeline.complete(nowNanos, submission.irbId);
        completion.traits = submission.traits & Traits.TAG_UNKNOWN;
        completion.queueTag = submission.irb.queueTag();
        completion.irbFlags = submission.irb.irbFlags();
        if (result == null) {
            completion.traits |= Traits.REGISTERS_UNKNOWN;
        } else {
            completion.ataStatus = result.status();
            completion.ataError = result.error();
        }
        return completion;
    }
}
