package dev.irbtrace.capture.metrics;

import dev.irbtrace.capture.device.GuardWarning;
import dev.irbtrace.miniport.storage.Errno;
import dev.irbtrace.schema.Completion;
import dev.irbtrace.schema.DeviceDescription;
import dev.irbtrace.schema.DeviceKind;
import dev.irbtrace.schema.ErrorClass;
import dev.irbtrace.schema.ForwardingListener;
import dev.irbtrace.schema.IrbStatus;
import dev.irbtrace.schema.Notice;
import dev.irbtrace.schema.Submission;
import dev.irbtrace.schema.TraceSink;
import dev.irbtrace.schema.TraceStart;
import dev.irbtrace.schema.pairing.AttemptPairer;
import dev.irbtrace.text.Units;
import dev.irbtrace.transport.Backlog;
import dev.irbtrace.transport.RecordingSink;
import java.util.Collections;
import java.util.Map;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongConsumer;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Counts the events of one capture. The recorder's thread writes the counts, and any thread may read them. */
public final class CaptureCounters {
    final AtomicLong events = new AtomicLong();
    final AtomicLong requests = new AtomicLong();
    final AtomicLong retries = new AtomicLong();
    final Map<ErrorClass, Long> errorsByClass = new ConcurrentSkipListMap<>();

    /** Null unless the sink has a spool. */
    volatile @Nullable Backlog backlog;

    /** Receives the latency of each attempt in nanoseconds. Attempts are paired only when it is set. */
    volatile @Nullable LongConsumer latencies;

    private final Map<Integer, Long> refusalsByErrno = new ConcurrentSkipListMap<>();
    private final AtomicLong lossesInTrace = new AtomicLong();
    private final AtomicLong lossesAtSource = new AtomicLong();
    private volatile LongSupplier sourceLosses = () -> 0;
    private volatile LongSupplier blockedNanos = () -> 0;
    private volatile boolean stopped;
    private volatile String traceId = "";

    /** Returns a sink that passes each event to {@code sink} and counts it here. */
    public TraceSink watch(TraceSink sink) {
        backlog = sink instanceof Backlog spooled ? spooled : null;
        blockedNanos = sink instanceof RecordingSink recording ? recording::blockedNanos : () -> 0;
        return new CountingSink(sink);
    }

    /** Takes the source's own count of the events it dropped, which reaches a blocked sink only later. */
    public void watchLosses(LongSupplier lostEvents) {
        sourceLosses = lostEvents;
    }

    /** Notes that recording has failed for good. */
    public void markStopped() {
        stopped = true;
    }

    boolean isStopped() {
        return stopped;
    }

    boolean isWritable() {
        return !stopped && blockedNanos.getAsLong() == 0;
    }

    /** How long the oldest batch has waited, for room or for the broker. */
    long lagNanos() {
        Backlog spool = backlog;
        return Math.max(blockedNanos.getAsLong(), spool == null ? 0 : spool.lagNanos());
    }

    /** The source and the trace count the same losses, and either may be ahead. */
    long lostEvents() {
        return Math.max(lossesInTrace.get(), lossesAtSource.accumulateAndGet(sourceLosses.getAsLong(), Math::max));
    }

    public String traceId() {
        return traceId;
    }

    /** How many commands completed with INVALID_REQUEST, for each errno. */
    public Map<Integer, Long> refusalsByErrno() {
        return Collections.unmodifiableMap(refusalsByErrno);
    }

    /** Such as {@code 1,200 requests, 3 failed attempts}. */
    public String summary() {
        long errors = errorsByClass.values().stream().mapToLong(Long::longValue).sum();
        long lost = lostEvents();
        return Units.plural(requests.get(), "request") + ", " + Units.plural(errors, "failed attempt")
                + (lost == 0 ? "" : ", " + Units.plural(lost, "event") + " lost");
    }

    /** A status line to be read once a second: the summary, the requests since the last reading, and the spool. */
    public Supplier<String> statusLine() {
        AtomicLong requestsBefore = new AtomicLong();
        return () -> {
            long count = requests.get();
            Backlog spool = backlog;
            return summary() + ", " + Units.formatCount(count - requestsBefore.getAndSet(count)) + "/s"
                    + (spool == null ? "" : ", " + Units.formatBytes(spool.spoolBytes()) + " in the spool")
                    + (isWritable() ? "" : ", the trace cannot be written");
        };
    }

    /** There is one writer, so it needs no locked instruction. */
    private static void add(AtomicLong counter, long amount) {
        counter.lazySet(counter.getPlain() + amount);
    }

    private final class CountingSink extends ForwardingListener implements TraceSink {
        private final TraceSink sink;
        private final AttemptPairer<Long> submitNanos = new AttemptPairer<>(abandoned -> {});
        private boolean mayLackWritePermission;

        CountingSink(TraceSink sink) {
            super(sink);
            this.sink = sink;
        }

        @Override
        public void onStart(TraceStart start) {
            traceId = start.traceId();
            super.onStart(start);
        }

        @Override
        public void onDevice(DeviceDescription device) {
            // A real CD drive is always read-only, and still needs the permission for MODE SELECT.
            mayLackWritePermission |= GuardWarning.needsPermission(device) || device.kind() == DeviceKind.CDROM;
            super.onDevice(device);
        }

        @Override
        public void onSubmission(Submission submission) {
            super.onSubmission(submission);
            add(events, 1);
            add(submission.attempt == 1 ? requests : retries, 1);
            if (latencies != null) {
                submitNanos.submit(submission.irbId, submission.timeNanos);
            }
        }

        @Override
        public void onCompletion(Completion completion) {
            super.onCompletion(completion);
            add(events, 1);
            if (completion.errorClass != null) {
                errorsByClass.merge(completion.errorClass, 1L, Long::sum);
            }
            if (completion.irbStatus == IrbStatus.INVALID_REQUEST
                    && (completion.errno != Errno.EROFS || mayLackWritePermission)) {
                refusalsByErrno.merge(completion.errno, 1L, Long::sum);
            }
            LongConsumer observer = latencies;
            Long submittedNanos = submitNanos.complete(completion.irbId);
            if (observer != null && submittedNanos != null) {
                observer.accept(completion.timeNanos - submittedNanos);
            }
        }

        @Override
        public void onNotice(Notice notice) {
            super.onNotice(notice);
            add(events, 1);
            if (notice.kind().equals(Notice.EVENTS_LOST)) {
                add(lossesInTrace, Math.max(1, notice.value()));
            }
        }

        @Override
        public void flush() {
            sink.flush();
        }

        @Override
        public void close() {
            sink.close();
        }
    }
}
