package dev.irbtrace.capture;

import static dev.irbtrace.capture.RingLayout.ATTEMPT_MASK;
import static dev.irbtrace.capture.RingLayout.ATTEMPT_SHIFT;
import static dev.irbtrace.capture.RingLayout.BYTE_COUNTS;
import static dev.irbtrace.capture.RingLayout.COMPLETION;
import static dev.irbtrace.capture.RingLayout.COMPLETION_WORDS;
import static dev.irbtrace.capture.RingLayout.DETAIL_MASK;
import static dev.irbtrace.capture.RingLayout.DETAIL_SHIFT;
import static dev.irbtrace.capture.RingLayout.DEVICE_SHIFT;
import static dev.irbtrace.capture.RingLayout.DIGEST;
import static dev.irbtrace.capture.RingLayout.ERRNO;
import static dev.irbtrace.capture.RingLayout.ERROR_CLASS;
import static dev.irbtrace.capture.RingLayout.ERROR_LBA;
import static dev.irbtrace.capture.RingLayout.EXTENDED;
import static dev.irbtrace.capture.RingLayout.EXTENSION_WORDS;
import static dev.irbtrace.capture.RingLayout.IRB;
import static dev.irbtrace.capture.RingLayout.IRB_ID;
import static dev.irbtrace.capture.RingLayout.KIND_MASK;
import static dev.irbtrace.capture.RingLayout.LATENESS;
import static dev.irbtrace.capture.RingLayout.ORIGIN;
import static dev.irbtrace.capture.RingLayout.PASS;
import static dev.irbtrace.capture.RingLayout.QUEUED;
import static dev.irbtrace.capture.RingLayout.REQUEST_ID;
import static dev.irbtrace.capture.RingLayout.SLOT_MASK;
import static dev.irbtrace.capture.RingLayout.SLOT_SHIFT;
import static dev.irbtrace.capture.RingLayout.SUBMISSION;
import static dev.irbtrace.capture.RingLayout.SUBMISSION_WORDS;
import static dev.irbtrace.capture.RingLayout.TIME;
import static dev.irbtrace.schema.Addressing.UNKNOWN;

import dev.irbtrace.schema.Addressing;
import dev.irbtrace.schema.Completion;
import dev.irbtrace.schema.ErrorClass;
import dev.irbtrace.schema.Irb;
import dev.irbtrace.schema.ReturnTaskFile;
import dev.irbtrace.schema.Sense;
import dev.irbtrace.schema.Submission;
import dev.irbtrace.schema.TraceEnd;
import dev.irbtrace.schema.TraceListener;
import dev.irbtrace.schema.codec.EventList;
import java.io.Reader;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.function.IntUnaryOperator;

/** Runs on the recorder's thread, and turns the ring's records back into events. */
final class RingDecoder {
    private static final Completion.Route[] ROUTES = Completion.Route.values();
    private static final ErrorClass[] ERROR_CLASSES = ErrorClass.values();

    private final EventRing.Reader ring;
    private final long[] words;
    private final Queue<Object> objects;
    private final TraceListener listener;
    private final IntUnaryOperator handler = this::onRecord;
    private final Submission submission = new Submission();
    private final Completion completion = new Completion();
    private final Irb completed = new Irb();
    private final List<Irb> submittedBySlot = new ArrayList<>();
    private boolean ended;

    RingDecoder(EventRing ring, TraceListener listener) {
        this.ring = ring.new Reader();
        this.words = ring.words;
        this.objects = ring.objects;
        this.listener = listener;
    }

    /** Delivers some of the waiting events, and returns 0 if there were none. */
    int step() {
        return ring.read(handler);
    }

    boolean hasEnded() {
        return ended;
    }

    private int onRecord(int at) {
        return switch ((int) words[at] & KIND_MASK) {
            case SUBMISSION -> readSubmission(at);
            case COMPLETION -> readCompletion(at);
            default -> readObject();
        };
    }

    private int readSubmission(int at) {
        long header = words[at];
        Submission event = submission.clear();
        event.irb.unpackFrom(words, at + IRB);
        event.timeNanos = words[at + TIME];
        event.irbId = words[at + IRB_ID];
        event.requestId = words[at + REQUEST_ID];
        event.queuedNanos = words[at + QUEUED];
        event.traits = (int) (header >>> DETAIL_SHIFT) & DETAIL_MASK;
        event.attempt = (int) (header >>> ATTEMPT_SHIFT) & ATTEMPT_MASK;
        event.device = (int) (header >>> DEVICE_SHIFT);
        boolean isExtended = (header & EXTENDED) != 0;
        if (isExtended) {
            int more = at + SUBMISSION_WORDS;
            event.digest = words[more + DIGEST];
            event.data = ring.takeBytes((int) words[more + BYTE_COUNTS]);
            event.originRequestId = words[more + ORIGIN];
            event.latenessNanos = words[more + LATENESS];
            event.originPass = (int) words[more + PASS];
        }
        submitted(header).copyFrom(event.irb);
        listener.onSubmission(event);
        return SUBMISSION_WORDS + (isExtended ? EXTENSION_WORDS : 0);
    }

    private int readCompletion(int at) {
        long header = words[at];
        completed.unpackFrom(words, at + IRB);
        Completion event = completion.clear().takeResult(completed);
        event.timeNanos = words[at + TIME];
        event.irbId = words[at + IRB_ID];
        event.route = ROUTES[(int) (header >>> DETAIL_SHIFT) & DETAIL_MASK];
        Irb expected = submitted(header);
        event.applyTo(expected);
        if (!expected.sameMembers(completed)) {
            event.edited = new Irb();
            event.edited.copyFrom(completed);
        }
        boolean isExtended = (header & EXTENDED) != 0;
        if (isExtended) {
            int more = at + COMPLETION_WORDS;
            event.digest = words[more + DIGEST];
            event.data = ring.takeBytes((int) words[more + BYTE_COUNTS]);
            event.senseBuffer = ring.takeBytes((int) (words[more + BYTE_COUNTS] >>> 32));
            if (words[more + ERROR_CLASS] != UNKNOWN) {
                event.errorClass = ERROR_CLASSES[(int) words[more + ERROR_CLASS]];
                event.errorLba = words[more + ERROR_LBA] != UNKNOWN ? words[more + ERROR_LBA] : reportedErrorLba(event);
                event.errno = (int) words[more + ERRNO];
            }
        }
        listener.onCompletion(event);
        return COMPLETION_WORDS + (isExtended ? EXTENSION_WORDS : 0);
    }

    /** The address in the returned registers or the sense data, for the kinds of error that have one. */
    private long reportedErrorLba(Completion event) {
        boolean hasAddress = event.errorClass == ErrorClass.MEDIA || event.errorClass == ErrorClass.ADDRESS;
        if (!hasAddress || Addressing.sectors(completed) == UNKNOWN) {
            return UNKNOWN;
        }
        ReturnTaskFile registers = event.returnTaskFile();
        Sense sense = event.sense();
        return registers != null ? registers.lba() : sense != null ? sense.information() : UNKNOWN;
    }

    private int readObject() {
        Object event = objects.remove();
        EventList.deliver(event, listener);
        ended |= event instanceof TraceEnd;
        return 1;
    }

    private Irb submitted(long header) {
        int slot = (int) (header >>> SLOT_SHIFT) & SLOT_MASK;
        while (submittedBySlot.size() <= slot) {
            submittedBySlot.add(new Irb());
        }
        return submittedBySlot.get(slot);
    }
}
