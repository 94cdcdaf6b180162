package dev.irbtrace.replay;

import static dev.irbtrace.schema.Addressing.UNKNOWN;

import dev.irbtrace.miniport.ActiveIrb;
import dev.irbtrace.schema.Completion;
import dev.irbtrace.schema.Op;
import dev.irbtrace.schema.Submission;
import dev.irbtrace.schema.TraceListener;
import dev.irbtrace.schema.TraceSource;
import dev.irbtrace.schema.Traits;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Supplier;
import org.agrona.collections.Long2LongHashMap;
import org.jspecify.annotations.Nullable;

/** Reads the trace, pass after pass, and lays its selected requests on the replay's time line as steps. */
final class Planner implements TraceListener {
    private static final int PASS_SHIFT = 44;

    private final ReplayOptions options;
    private final @Nullable AddressMap[] maps;
    private final StepQueue queue;
    private final Translator translator;
    private final boolean dependent;
    private final Long2LongHashMap keyByIrbId = new Long2LongHashMap(UNKNOWN);
    private final Map<String, Long> skippedByReason = new TreeMap<>();

    private int pass;
    private long requestCount;
    private long flushCount;
    private boolean startsPass;
    private long lastRecordedNanos;
    private long elapsedNanos;

    // The request in hand, for the steps that the translator asks for.
    private long key;
    private long originRequestId;
    private int target;
    private int stepCount;

    Planner(ReplayOptions options, @Nullable AddressMap[] maps, StepQueue queue) {
        this.options = options;
        this.maps = maps;
        this.queue = queue;
        this.translator = new Translator(this::nextStep, options.data == ReplayOptions.Data.RECORDED);
        this.dependent = options.timing == ReplayOptions.Timing.DEPENDENT;
    }

    void plan(Supplier<TraceSource> trace) {
        for (pass = 0; pass < options.passes && (pass == 0 || requestCount > 0) && wantsMore(); pass++) {
            startsPass = true;
            try (TraceSource source = trace.get()) {
                boolean more = true;
                while (more && wantsMore()) {
                    more = source.poll(this);
                }
            }
            keyByIrbId.clear();
        }
    }

    /** For after {@link #plan} has returned. */
    Map<String, Long> skippedByReason() {
        return skippedByReason;
    }

    @Override
    public void onSubmission(Submission submission) {
        AddressMap map = submission.device < maps.length ? maps[submission.device] : null;
        if (map == null || flushCount >= options.lastFlush) {
            return;
        }
        key = UNKNOWN;
        if (dependent) {
            key = (options.verbatim ? submission.irbId : submission.requestId) + ((long) pass << PASS_SHIFT)
                    & Long.MAX_VALUE;
            keyByIrbId.put(submission.irbId & Long.MAX_VALUE, key);
        }
        Op op = submission.op();
        if (options.selects(submission, op)) {
            advanceTo(submission.timeNanos);
            originRequestId = submission.requestId;
            target = map.target.id();
            stepCount = 0;
            requestCount++;
            flushCount += op == Op.FLUSH ? 1 : 0;
            String obstacle = translator.translate(submission, op, map);
            if (obstacle != null) {
                skippedByReason.merge(obstacle, 1L, Long::sum);
            }
        }
    }

    @Override
    public void onCompletion(Completion completion) {
        key = dependent ? keyByIrbId.remove(completion.irbId & Long.MAX_VALUE) : UNKNOWN;
        // A failed attempt may be followed by a retry, so nothing is known to have waited for it.
        boolean endsRequest = options.verbatim || !completion.failed() || completion.has(Traits.GAVE_UP);
        if (key != UNKNOWN && endsRequest && !startsPass && completion.timeNanos < options.untilNanos) {
            advanceTo(completion.timeNanos);
            nextStep().isCompletion = true;
        }
    }

    private boolean wantsMore() {
        return flushCount < options.lastFlush && !queue.isCancelled();
    }

    /** The first request is at 0, and each further pass starts an average gap after the one before. */
    private void advanceTo(long recordedNanos) {
        long gapNanos = startsPass ? elapsedNanos / Math.max(1, requestCount - 1) : recordedNanos - lastRecordedNanos;
        if (startsPass || gapNanos > 0) {
            lastRecordedNanos = recordedNanos;
            elapsedNanos += Math.min(gapNanos, options.maxGapNanos);
        }
        startsPass = false;
    }

    private Step nextStep() {
        Step step = queue.claim();
        step.irb.clear();
        step.irb.senseInfoBufferLength(ActiveIrb.SENSE_BUFFER_BYTES);
        step.isCompletion = false;
        step.timeNanos = options.speed == 1 ? elapsedNanos : (long) (elapsedNanos / options.speed);
        step.key = key;
        step.continuesRequest = stepCount++ > 0;
        step.originRequestId = originRequestId;
        step.pass = pass;
        step.target = target;
        step.data = null;
        return step;
    }
}
