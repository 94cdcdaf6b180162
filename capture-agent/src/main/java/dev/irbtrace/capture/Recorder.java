package dev.irbtrace.capture;

import dev.irbtrace.schema.Completion;
import dev.irbtrace.schema.DeviceDescription;
import dev.irbtrace.schema.IrbtraceException;
import dev.irbtrace.schema.Notice;
import dev.irbtrace.schema.Submission;
import dev.irbtrace.schema.TraceEnd;
import dev.irbtrace.schema.TraceListener;
import dev.irbtrace.schema.TraceSink;
import dev.irbtrace.schema.TraceStart;
import java.util.Queue;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The thread that empties the ring into the sink. After a failure it goes on emptying it, so that I/O never stalls. */
final class Recorder implements TraceListener {
    /** Half the promised second, which leaves the other half for the ring and the write. */
    private static final long FLUSH_INTERVAL_NANOS = 500_000_000;

    private static final long MIN_PAUSE_NANOS = 500_000, MAX_PAUSE_NANOS = 8_000_000;

    private final TraceSink sink;
    private final Consumer<RuntimeException> onFailure;
    private final EventReader reader;
    private final Thread thread = new Thread(this::run, "irbtrace-recorder");
    private @Nullable RuntimeException failure;
    private boolean ended;

    Recorder(EventRing ring, Queue<Object> objects, TraceSink sink, Consumer<RuntimeException> onFailure) {
        this.sink = sink;
        this.onFailure = onFailure;
        this.reader = new EventReader(ring, objects, this);
        thread.setDaemon(true);
    }

    void start() {
        thread.start();
    }

    void wake() {
        LockSupport.unpark(thread);
    }

    /** Waits for the trace's end to reach the sink, closes the sink, and throws what went wrong, if anything did. */
    void finish() {
        wake();
        try (sink) {
            thread.join();
            if (failure != null) {
                throw failure;
            }
        } catch (InterruptedException interrupted) {
            Thread.currentThread().interrupt();
            throw new IrbtraceException("interrupted while the trace was being written", "", interrupted);
        }
    }

    private void run() {
        long flushedNanos = System.nanoTime();
        long pauseNanos = MIN_PAUSE_NANOS;
        while (!ended) {
            if (reader.step() > 0) {
                pauseNanos = MIN_PAUSE_NANOS;
            } else {
                LockSupport.parkNanos(pauseNanos);
                pauseNanos = Math.min(2 * pauseNanos, MAX_PAUSE_NANOS);
            }
            if (System.nanoTime() - flushedNanos >= FLUSH_INTERVAL_NANOS) {
                flushedNanos = System.nanoTime();
                deliver((target, nothing) -> target.flush(), this);
            }
        }
    }

    private <T> void deliver(BiConsumer<TraceSink, T> method, T event) {
        if (failure == null) {
            try {
                method.accept(sink, event);
            } catch (RuntimeException | Error thrown) {
                failure = thrown instanceof RuntimeException unchecked ? unchecked : new IllegalStateException(thrown);
                onFailure.accept(failure);
            }
        }
    }

    @Override
    public void onStart(TraceStart start) {
        deliver(TraceSink::onStart, start);
    }

    @Override
    public void onDevice(DeviceDescription device) {
        deliver(TraceSink::onDevice, device);
    }

    @Override
    public void onSubmission(Submission submission) {
        deliver(TraceSink::onSubmission, submission);
    }

    @Override
    public void onCompletion(Completion completion) {
        deliver(TraceSink::onCompletion, completion);
    }

    @Override
    public void onNotice(Notice notice) {
        deliver(TraceSink::onNotice, notice);
    }

    @Override
    public void onEnd(TraceEnd end) {
        deliver(TraceSink::onEnd, end);
        ended = true;
    }
}
