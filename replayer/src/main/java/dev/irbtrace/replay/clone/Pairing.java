package dev.irbtrace.replay.clone;

import dev.irbtrace.schema.Completion;
import dev.irbtrace.schema.Submission;
import dev.irbtrace.schema.TraceListener;
import java.util.ArrayDeque;
import org.agrona.collections.Long2ObjectHashMap;

/** Hands each attempt to a subclass once its completion is there. */
abstract class Pairing implements TraceListener {
    /** A source that loses completions must not fill the heap with what is waiting for them. */
    private static final int MAX_IN_FLIGHT = 1 << 17;

    private final Long2ObjectHashMap<Submission> inFlight = new Long2ObjectHashMap<>();
    private final ArrayDeque<Submission> free = new ArrayDeque<>();

    /** Both arguments are valid during the call only. */
    abstract void onAttempt(Submission submission, Completion completion);

    @Override
    public void onSubmission(Submission submission) {
        if (inFlight.size() == MAX_IN_FLIGHT) {
            inFlight.clear();
        }
        Submission copy = (free.isEmpty() ? new Submission() : free.removeLast()).copyFrom(submission);
        copy.data = null;
        inFlight.put(submission.irbId, copy);
    }

    @Override
    public void onCompletion(Completion completion) {
        Submission submission = inFlight.remove(completion.irbId);
        if (submission != null) {
            onAttempt(submission, completion);
            free.addLast(submission);
        }
    }
}
