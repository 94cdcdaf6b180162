package dev.irbtrace.testing;

import dev.irbtrace.schema.AtaRegisters;
import dev.irbtrace.schema.Commands;
import dev.irbtrace.schema.Completion;
import dev.irbtrace.schema.DeviceDescription;
import dev.irbtrace.schema.ErrorClass;
import dev.irbtrace.schema.Irb;
import dev.irbtrace.schema.IrbStatus;
import dev.irbtrace.schema.Notice;
import dev.irbtrace.schema.Submission;
import dev.irbtrace.schema.TraceEnd;
import dev.irbtrace.schema.TraceStart;
import dev.irbtrace.schema.TrimRanges;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;

/**
 * Writes a small trace by hand, in microseconds: {@code read(0, 100, 8).fails(50, MEDIA, 103).retry(60).ok(90)}.
 * Events are put in order of time when the trace is built.
 */
public final class TraceBuilder {
    private final TraceStart start;
    private final List<DeviceDescription> devices = new ArrayList<>();
    private final List<Object> timed = new ArrayList<>();
    private final List<Attempt> attempts = new ArrayList<>();
    private long requestCount;

    /** One submission, which stays incomplete until it is given an end. Both events may be edited further. */
    public final class Attempt {
        public final Submission submission;
        public final Completion completion = new Completion();

        private Attempt(Submission submission) {
            this.submission = submission;
            timed.add(submission);
            attempts.add(this);
        }

        public Attempt ok(long atMicros) {
            completion.takeResult(submission.irb);
            completion.timeNanos = atMicros * 1000;
            completion.irbStatus = IrbStatus.SUCCESS;
            completion.ataStatus = AtaRegisters.STATUS_GOOD;
            timed.add(completion);
            return this;
        }

        public Attempt fails(long atMicros, ErrorClass errorClass, long errorLba) {
            ok(atMicros);
            completion.errorClass = errorClass;
            completion.errorLba = errorLba;
            completion.dataTransferLength = 0;
            completion.ataError = switch (errorClass) {
                case MEDIA -> AtaRegisters.ERROR_UNC;
                case INTERFACE -> AtaRegisters.ERROR_ICRC | AtaRegisters.ERROR_ABRT;
                case ADDRESS -> AtaRegisters.ERROR_IDNF;
                case TIMEOUT, RESET, BUSY -> 0;
                default -> AtaRegisters.ERROR_ABRT;
            };
            completion.ataStatus = completion.ataError == 0 ? 0 : AtaRegisters.STATUS_FAILED;
            completion.irbStatus = switch (errorClass) {
                case TIMEOUT, RESET -> IrbStatus.BUS_RESET;
                case BUSY -> IrbStatus.BUSY;
                default -> IrbStatus.DEVICE_ERROR;
            };
            return this;
        }

        public Attempt retry(long atMicros) {
            Submission again = new Submission().copyFrom(submission);
            again.timeNanos = atMicros * 1000;
            again.attempt++;
            return new Attempt(again);
        }

        public Attempt on(int device) {
            submission.device = device;
            return this;
        }
    }

    /** A trace called {@code test} of one disk of 1 GiB called {@code disk}. */
    public TraceBuilder() {
        this(TraceStart.of("test", "capture"), DeviceDescription.disk(0, "disk").withSectorCount(1 << 21));
    }

    public TraceBuilder(TraceStart start, DeviceDescription... devices) {
        this.start = start;
        this.devices.addAll(List.of(devices));
    }

    public Attempt read(long atMicros, long lba, int sectors) {
        return submit(atMicros, Commands.read(new Irb(), lba, sectors, 512));
    }

    public Attempt write(long atMicros, long lba, int sectors) {
        return submit(atMicros, Commands.write(new Irb(), lba, sectors, 512, false));
    }

    public Attempt flush(long atMicros) {
        return submit(atMicros, Commands.flush(new Irb()));
    }

    public Attempt trim(long atMicros, long lba, long sectors) {
        byte[] ranges = new byte[TrimRanges.blocksFor(sectors) * TrimRanges.BLOCK_BYTES];
        Attempt attempt =
                submit(atMicros, Commands.trim(new Irb(), TrimRanges.encode(ByteBuffer.wrap(ranges), lba, sectors)));
        attempt.submission.data = ranges;
        return attempt;
    }

    public Attempt submit(long atMicros, Irb irb) {
        Submission submission = new Submission();
        submission.irb.copyFrom(irb);
        submission.timeNanos = atMicros * 1000;
        submission.queuedNanos = 0;
        submission.requestId = ++requestCount;
        return new Attempt(submission);
    }

    public void notice(Notice notice) {
        timed.add(notice);
    }

    public MemoryTrace build() {
        timed.sort(Comparator.comparingLong(TraceBuilder::timeNanos));
        attempts.sort(Comparator.comparingLong(attempt -> attempt.submission.timeNanos));
        long irbId = 0;
        for (Attempt attempt : attempts) {
            attempt.submission.irbId = attempt.completion.irbId = ++irbId;
        }
        MemoryTrace trace = new MemoryTrace();
        trace.onStart(start);
        trace.events().addAll(devices);
        trace.events().addAll(timed);
        trace.onEnd(new TraceEnd(timed.isEmpty() ? 0 : timeNanos(timed.get(timed.size() - 1))));
        return trace;
    }

    private static long timeNanos(Object event) {
        if (event instanceof Notice notice) {
            return notice.timeNanos();
        }
        return event instanceof Submission submission ? submission.timeNanos : ((Completion) event).timeNanos;
    }
}
