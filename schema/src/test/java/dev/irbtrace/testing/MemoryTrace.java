package dev.irbtrace.testing;

import dev.irbtrace.schema.Completion;
import dev.irbtrace.schema.DeviceDescription;
import dev.irbtrace.schema.Notice;
import dev.irbtrace.schema.Submission;
import dev.irbtrace.schema.TraceEnd;
import dev.irbtrace.schema.TraceListener;
import dev.irbtrace.schema.TraceSink;
import dev.irbtrace.schema.TraceSource;
import dev.irbtrace.schema.TraceStart;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;

/** A trace in memory: a sink that tests can look into, and read again as a source. */
public final class MemoryTrace implements TraceSink {
    private final List<Object> events = new ArrayList<>();

    /** Reads and closes {@code source}. */
    public static MemoryTrace of(TraceSource source) {
        MemoryTrace trace = new MemoryTrace();
        try (source) {
            source.readAll(trace);
        }
        return trace;
    }

    public List<Object> events() {
        return events;
    }

    public <T> List<T> events(Class<T> kind) {
        return events.stream().filter(kind::isInstance).map(kind::cast).toList();
    }

    public List<Submission> submissions() {
        return events(Submission.class);
    }

    public List<Completion> completions() {
        return events(Completion.class);
    }

    public List<Notice> notices(String kind) {
        return events(Notice.class).stream()
                .filter(notice -> notice.kind().equals(kind))
                .toList();
    }

    /** Null if it has none. */
    public Completion completionOf(Submission submission) {
        return completions().stream()
                .filter(each -> each.irbId == submission.irbId)
                .findFirst()
                .orElse(null);
    }

    /** A source that delivers one event for each poll. */
    public TraceSource source() {
        Iterator<Object> remaining = events.iterator();
        return new TraceSource() {
            @Override
            public boolean poll(TraceListener listener) {
                if (remaining.hasNext()) {
                    deliver(remaining.next(), listener);
                }
                return remaining.hasNext();
            }

            @Override
            public void close() {}
        };
    }

    private static void deliver(Object event, TraceListener listener) {
        if (event instanceof TraceStart start) {
            listener.onStart(start);
        } else if (event instanceof DeviceDescription device) {
            listener.onDevice(device);
        } else if (event instanceof Submission submission) {
            listener.onSubmission(new Submission().copyFrom(submission));
        } else if (event instanceof Completion completion) {
            listener.onCompletion(new Completion().copyFrom(completion));
        } else if (event instanceof Notice notice) {
            listener.onNotice(notice);
        } else {
            listener.onEnd((TraceEnd) event);
        }
    }

    @Override
    public void onStart(TraceStart start) {
        events.add(start);
    }

    @Override
    public void onDevice(DeviceDescription device) {
        events.add(device);
    }

    @Override
    public void onSubmission(Submission submission) {
        events.add(new Submission().copyFrom(submission));
    }

    @Override
    public void onCompletion(Completion completion) {
        events.add(new Completion().copyFrom(completion));
    }

    @Override
    public void onNotice(Notice notice) {
        events.add(notice);
    }

    @Override
    public void onEnd(TraceEnd end) {
        events.add(end);
    }

    @Override
    public void flush() {}

    @Override
    public void close() {}
}
