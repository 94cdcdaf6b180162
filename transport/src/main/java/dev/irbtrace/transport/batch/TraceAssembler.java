package dev.irbtrace.transport.batch;

import dev.irbtrace.schema.Completion;
import dev.irbtrace.schema.DeviceDescription;
import dev.irbtrace.schema.Notice;
import dev.irbtrace.schema.Submission;
import dev.irbtrace.schema.TraceEnd;
import dev.irbtrace.schema.TraceListener;
import dev.irbtrace.schema.TraceStart;
import dev.irbtrace.schema.codec.BatchDecoder;
import dev.irbtrace.schema.codec.BatchHeader;
import dev.irbtrace.schema.codec.MalformedBatchException;
import dev.irbtrace.text.Units;
import java.util.HashMap;
import java.util.Map;
import java.util.function.Consumer;

/**
 * Makes one orderly trace of batches that may repeat, overlap or be missing. The start comes once and first, each event
 * at most once, and each gap becomes a notice.
 */
public final class TraceAssembler {
    private static final TraceListener NOBODY = new TraceListener() {};

    private final BatchDecoder decoder = new BatchDecoder();
    private final Map<Integer, DeviceDescription> devices = new HashMap<>();
    private String traceId = "";
    private long nextSequence;
    private long lastTimeNanos;
    private long eventsLost;
    private boolean started;
    private boolean ended;

    /**
     * Delivers what is new in {@code batch}. A sink gets the batch itself, so that a copy keeps the sequence numbers by
     * which its events are known to be those of the original.
     *
     * @throws MalformedBatchException if it does not decode; the events not delivered then count as a gap
     */
    public void accept(EncodedBatch batch, TraceListener listener) {
        BatchHeader header = batch.header();
        if (ended || header.nextSequence() <= nextSequence) {
            return;
        }
        traceId = header.traceId();
        if (listener instanceof EncodingSink sink && sink.canCopy(batch)) {
            batch.decode(decoder, new Delivery(header, NOBODY));
            sink.copy(batch);
        } else {
            batch.decode(decoder, new Delivery(header, listener));
        }
        if (nextSequence >= header.firstSequence()) {
            // Also steps over chunks of data, which are numbered but not delivered.
            nextSequence = header.nextSequence();
        }
    }

    /** Like {@link #accept}, but a batch that does not decode costs only a warning, and false is returned. */
    public boolean acceptOrSkip(EncodedBatch batch, TraceListener listener, String name, Consumer<String> warnings) {
        try {
            accept(batch, listener);
            return true;
        } catch (MalformedBatchException malformed) {
            warnings.accept(name + ": skipped a batch of trace " + traceId + " that does not decode: "
                    + malformed.getMessage());
            return false;
        }
    }

    public boolean hasStarted() {
        return started;
    }

    public boolean hasEnded() {
        return ended;
    }

    /** Warns of gaps, and of a missing end if that is news. Messages call the input {@code name}. */
    public void reportShortfall(String name, boolean missingEndIsNews, Consumer<String> warnings) {
        if (eventsLost > 0) {
            warnings.accept(name + ": trace " + traceId + " lacks " + Units.plural(eventsLost, "event")
                    + " that expired, were deleted or are damaged");
        }
        if (started && !ended && missingEndIsNews) {
            warnings.accept(name + ": trace " + traceId + " has no end: it was cut off, or is still being written");
        }
    }

    /** The events missing between batches. Losses that the writer itself noted are not among them. */
    public long eventsLost() {
        return eventsLost;
    }

    /** All that a batch tells of a start that is lost. */
    static TraceStart standInForStart(BatchHeader header) {
        return TraceStart.of(header.traceId(), "unknown").withStartEpochNanos(header.startEpochNanos());
    }

    /** Filters the events of one batch. */
    private final class Delivery implements TraceListener {
        private final BatchHeader header;
        private final TraceListener listener;
        private long sequence;
        private boolean repeatsStart;

        Delivery(BatchHeader header, TraceListener listener) {
            this.header = header;
            this.listener = listener;
            this.sequence = header.firstSequence();
        }

        @Override
        public void onStart(TraceStart start) {
            repeatsStart = started;
            if (!started) {
                started = true;
                listener.onStart(start);
            }
            admit();
        }

        @Override
        public void onDevice(DeviceDescription device) {
            if (admit() && !(device.equals(devices.put(device.id(), device)) && repeatsStart)) {
                listener.onDevice(device);
            }
        }

        @Override
        public void onSubmission(Submission submission) {
            if (admit()) {
                lastTimeNanos = submission.timeNanos;
                listener.onSubmission(submission);
            }
        }

        @Override
        public void onCompletion(Completion completion) {
            if (admit()) {
                lastTimeNanos = completion.timeNanos;
                listener.onCompletion(completion);
            }
        }

        @Override
        public void onNotice(Notice notice) {
            if (admit()) {
                listener.onNotice(notice);
            }
        }

        @Override
        public void onEnd(TraceEnd end) {
            if (admit()) {
                ended = true;
                listener.onEnd(end);
            }
        }

        /** Takes the next event's number, and says whether the event is new. */
        private boolean admit() {
            long number = sequence++;
            if (number < nextSequence || ended) {
                return false;
            }
            if (!started) {
                started = true;
                listener.onStart(standInForStart(header));
            }
            if (number > nextSequence) {
                long missing = number - nextSequence;
                eventsLost += missing;
                listener.onNotice(Notice.of(lastTimeNanos, Notice.EVENTS_LOST, "missing from the stored trace")
                        .withValue(missing));
            }
            nextSequence = number + 1;
            return true;
        }
    }
}
