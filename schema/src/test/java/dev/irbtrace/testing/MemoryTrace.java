package dev.irbtrace.testing;

import dev.irbtrace.schema.Completion;
import dev.irbtrace.schema.Notice;
import dev.irbtrace.schema.Submission;
import dev.irbtrace.schema.TraceListener;
import dev.irbtrace.schema.TraceSink;
import dev.irbtrace.schema.TraceSource;
import dev.irbtrace.schema.codec.EventList;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;

/** A trace in memory: a sink that tests can look into, and read again as a source. */
public final class MemoryTrace extends EventList implements TraceSink {
    public MemoryTrace() {
        super(new ArrayList<>());
    }

    /** Reads and closes {@code source}. */
    public static MemoryTrace of(TraceSource source) {
        MemoryTrace trace = new MemoryTrace();
        try (source) {
            source.readAll(trace);
        }
        return trace;
    }

    public <T> List<T> events(Class<T> kind) {
        return events().stream().filter(kind::isInstance).map(kind::cast).toList();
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
        // A listener may change the events that it is given.
        EventList copies = new EventList(new ArrayList<>());
        events().forEach(event -> deliver(event, copies));
        Iterator<Object> remaining = copies.events().iterator();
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

    @Override
    public void flush() {}

    @Override
    public void close() {}
}
