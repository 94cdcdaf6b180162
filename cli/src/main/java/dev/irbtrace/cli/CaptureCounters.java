package dev.irbtrace.cli;

import dev.irbtrace.schema.Completion;
import dev.irbtrace.schema.ErrorClass;
import dev.irbtrace.schema.ForwardingListener;
import dev.irbtrace.schema.IrbStatus;
import dev.irbtrace.schema.Notice;
import dev.irbtrace.schema.Submission;
import dev.irbtrace.schema.TraceSink;
import dev.irbtrace.schema.TraceStart;
import dev.irbtrace.text.Units;
import dev.irbtrace.transport.Backlog;
import java.util.Map;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/** Counts what passes on its way to a sink. The recorder's thread writes the counts and any thread may read them. */
final class CaptureCounters extends ForwardingListener implements TraceSink {
    /** A latency is seen if fewer IRBs than this were submitted while its own was in flight. */
    private static final int RECENT_IRBS = 1 << 14;

    final AtomicLong events = new AtomicLong();
    final AtomicLong requests = new AtomicLong();
    final AtomicLong retries = new AtomicLong();
    final AtomicLong lostEvents = new AtomicLong();
    final Map<ErrorClass, Long> errorsByClass = new ConcurrentSkipListMap<>();

    final Map<Integer, Long> refusalsByErrno = new ConcurrentSkipListMap<>();

    private final TraceSink sink;
    private final long[] recentIrbIds = new long[RECENT_IRBS];
    private final long[] recentSubmitNanos = new long[RECENT_IRBS];
    private volatile @Nullable LongConsumer latencies;
    private volatile String traceId = "";

    CaptureCounters(TraceSink sink) {
        super(sink);
        this.sink = sink;
    }

    /** Null unless the sink has a spool. */
    @Nullable
    Backlog backlog() {
        return sink instanceof Backlog backlog ? backlog : null;
    }

    void reportLatenciesTo(LongConsumer nanos) {
        latencies = nanos;
    }

    String traceId() {
        return traceId;
    }

    /** Such as {@code 1,200 requests, 3 failed attempts}. */
    String summary() {
        long errors = errorsByClass.values().stream().mapToLong(Long::longValue).sum();
        return Units.plural(requests.get(), "request") + ", " + Units.plural(errors, "failed attempt")
                + (lostEvents.get() == 0 ? "" : ", " + Units.plural(lostEvents.get(), "event") + " lost");
    }

    @Override
    public void onStart(TraceStart start) {
        traceId = start.traceId();
        super.onStart(start);
    }

    @Override
    public void onSubmission(Submission submission) {
        super.onSubmission(submission);
        add(events, 1);
        add(submission.attempt == 1 ? requests : retries, 1);
        if (latencies != null) {
            recentIrbIds[indexOf(submission.irbId)] = submission.irbId;
            recentSubmitNanos[indexOf(submission.irbId)] = submission.timeNanos;
        }
    }

    @Override
    public void onCompletion(Completion completion) {
        super.onCompletion(completion);
        add(events, 1);
        if (completion.errorClass != null) {
            errorsByClass.merge(completion.errorClass, 1L, Long::sum);
        }
        if (completion.irbStatus == IrbStatus.INVALID_REQUEST) {
            refusalsByErrno.merge(completion.errno, 1L, Long::sum);
        }
        LongConsumer observer = latencies;
        if (observer != null && recentIrbIds[indexOf(completion.irbId)] == completion.irbId) {
            observer.accept(completion.timeNanos - recentSubmitNanos[indexOf(completion.irbId)]);
        }
    }

    @Override
    public void onNotice(Notice notice) {
        super.onNotice(notice);
        add(events, 1);
        if (notice.kind().equals(Notice.EVENTS_LOST)) {
            add(lostEvents, Math.max(1, notice.value()));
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

    private static int indexOf(long irbId) {
        return (int) irbId & (RECENT_IRBS - 1);
    }

    /** There is one writer, so it needs no locked instruction. */
    private static void add(AtomicLong counter, long amount) {
        counter.lazySet(counter.getPlain() + amount);
    }
}
