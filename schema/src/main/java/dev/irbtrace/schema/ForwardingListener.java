package dev.irbtrace.schema;

/** Passes every event on. Subclasses override what they change or watch. */
public class ForwardingListener implements TraceListener {
    private final TraceListener next;

    public ForwardingListener(TraceListener next) {
        this.next = next;
    }

    @Override
    public void onStart(TraceStart start) {
        next.onStart(start);
    }

    @Override
    public void onDevice(DeviceDescription device) {
        next.onDevice(device);
    }

    @Override
    public void onSubmission(Submission submission) {
        next.onSubmission(submission);
    }

    @Override
    public void onCompletion(Completion completion) {
        next.onCompletion(completion);
    }

    @Override
    public void onNotice(Notice notice) {
        next.onNotice(notice);
    }

    @Override
    public void onEnd(TraceEnd end) {
        next.onEnd(end);
    }
}
