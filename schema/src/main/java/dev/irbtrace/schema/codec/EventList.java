package dev.irbtrace.schema.codec;

import dev.irbtrace.schema.Completion;
import dev.irbtrace.schema.DeviceDescription;
import dev.irbtrace.schema.Notice;
import dev.irbtrace.schema.Submission;
import dev.irbtrace.schema.TraceEnd;
import dev.irbtrace.schema.TraceListener;
import dev.irbtrace.schema.TraceStart;
import java.util.List;

/** Keeps events as objects, without encoding them. It copies those that a source reuses. */
public class EventList implements TraceListener {
    private final List<Object> events;

    /** Appends to {@code events}. */
    public EventList(List<Object> events) {
        this.events = events;
    }

    /** Calls the listener's method for an event of any kind. */
    public static void deliver(Object event, TraceListener listener) {
        if (event instanceof Submission submission) {
            listener.onSubmission(submission);
        } else if (event instanceof Completion completion) {
            listener.onCompletion(completion);
        } else if (event instanceof Notice notice) {
            listener.onNotice(notice);
        } else if (event instanceof DeviceDescription device) {
            listener.onDevice(device);
        } else if (event instanceof TraceStart start) {
            listener.onStart(start);
        } else {
            listener.onEnd((TraceEnd) event);
        }
    }

    public List<Object> events() {
        return events;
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
}
