package dev.irbtrace.analytics.store;

import dev.irbtrace.schema.Completion;
import dev.irbtrace.schema.DeviceDescription;
import dev.irbtrace.schema.Notice;
import dev.irbtrace.schema.Submission;
import dev.irbtrace.schema.TraceEnd;
import dev.irbtrace.schema.TraceListener;
import dev.irbtrace.schema.TraceStart;
import java.util.function.LongFunction;

/** Numbers events as they come, and passes each to the listener for its number. */
class NumberingListener implements TraceListener {
    private final LongFunction<TraceListener> listeners;
    private long sequence;

    NumberingListener(long firstSequence, LongFunction<TraceListener> listeners) {
        this.sequence = firstSequence;
        this.listeners = listeners;
    }

    @Override
    public void onStart(TraceStart start) {
        listeners.apply(sequence++).onStart(start);
    }

    @Override
    public void onDevice(DeviceDescription device) {
        listeners.apply(sequence++).onDevice(device);
    }

    @Override
    public void onSubmission(Submission submission) {
        listeners.apply(sequence++).onSubmission(submission);
    }

    @Override
    public void onCompletion(Completion completion) {
        listeners.apply(sequence++).onCompletion(completion);
    }

    @Override
    public void onNotice(Notice notice) {
        listeners.apply(sequence++).onNotice(notice);
    }

    @Override
    public void onEnd(TraceEnd end) {
        listeners.apply(sequence++).onEnd(end);
    }
}
