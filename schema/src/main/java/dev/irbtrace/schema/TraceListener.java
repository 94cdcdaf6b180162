package dev.irbtrace.schema;

/**
 * Receives the events of one trace in order: the start, then devices, submissions, completions and notices, then the
 * end if the trace has one. After lost events, a submission's device may be undescribed and a completion may have no
 * submission.
 */
public interface TraceListener {
    default void onStart(TraceStart start) {}

    /** A later description with the same id replaces the earlier one. */
    default void onDevice(DeviceDescription device) {}

    /** The argument is valid during the call only. */
    default void onSubmission(Submission submission) {}

    /** The argument is valid during the call only. */
    default void onCompletion(Completion completion) {}

    default void onNotice(Notice notice) {}

    default void onEnd(TraceEnd end) {}
}
