package dev.irbtrace.formats;

import dev.irbtrace.schema.Completion;
import dev.irbtrace.schema.DeviceDescription;
import dev.irbtrace.schema.ForwardingListener;
import dev.irbtrace.schema.Notice;
import dev.irbtrace.schema.Submission;
import dev.irbtrace.schema.TraceEnd;
import dev.irbtrace.schema.TraceListener;
import dev.irbtrace.schema.TraceStart;
import java.util.HashSet;
import java.util.Set;

/** Fails on an event that no importer may deliver, whatever its input. */
final class Invariants extends ForwardingListener {
    private final Set<Integer> devices = new HashSet<>();
    private final Set<Long> open = new HashSet<>();
    private boolean started, ended;
    private long lastNanos, lastIrbId;

    Invariants(TraceListener next) {
        super(next);
    }

    @Override
    public void onStart(TraceStart start) {
        require(!started, "one start");
        started = true;
        super.onStart(start);
    }

    @Override
    public void onDevice(DeviceDescription device) {
        advance(lastNanos);
        devices.add(device.id());
        super.onDevice(device);
    }

    @Override
    public void onSubmission(Submission submission) {
        advance(submission.timeNanos);
        require(submission.irbId > lastIrbId, "rising ids");
        require(devices.contains(submission.device), "a described device");
        require(submission.lba() >= -1 && submission.sectors() >= -1 && submission.bytes(512) >= -1, "a sane extent");
        lastIrbId = submission.irbId;
        open.add(lastIrbId);
        super.onSubmission(submission);
    }

    @Override
    public void onCompletion(Completion completion) {
        advance(completion.timeNanos);
        require(open.remove(completion.irbId), "one completion, after its submission");
        super.onCompletion(completion);
    }

    @Override
    public void onNotice(Notice notice) {
        advance(notice.timeNanos());
        super.onNotice(notice);
    }

    @Override
    public void onEnd(TraceEnd end) {
        advance(end.timeNanos());
        ended = true;
        super.onEnd(end);
    }

    private void advance(long timeNanos) {
        require(started && !ended, "events between start and end");
        require(timeNanos >= lastNanos, "time order");
        lastNanos = timeNanos;
    }

    private static void require(boolean condition, String rule) {
        if (!condition) {
            throw new AssertionError("a trace must have " + rule);
        }
    }
}
