package dev.irbtrace.replay;

import dev.irbtrace.miniport.EventLoop;
import dev.irbtrace.miniport.Port;
import dev.irbtrace.schema.DeviceDescription;
import dev.irbtrace.schema.IrbtraceException;
import dev.irbtrace.schema.TraceSource;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;

/** Issues a recorded trace again through a port. One thread reads ahead; the caller's runs the port's loop. */
public final class Replay {
    /** Lets the caches settle after the set-up, before the first deadline. */
    private static final long LEAD_NANOS = 5_000_000;

    /**
     * How a replay went.
     *
     * @param extraIrbCount IRBs beyond one for each request, where a request was more than one command can take
     * @param failedCount requests that ended with an error after all their retries
     * @param refusalsByErrno those that ended with INVALID_REQUEST, by their error number
     * @param skippedByReason requests that could not be replayed, by a clause that says why
     */
    public record Result(
            long requestCount,
            long extraIrbCount,
            long failedCount,
            Map<Integer, Long> refusalsByErrno,
            long durationNanos,
            Map<String, Long> skippedByReason,
            Fidelity fidelity,
            Verification verification,
            boolean wasStopped) {}

    private final Supplier<TraceSource> trace;
    private final Port port;
    private final StepQueue queue = new StepQueue();
    private final Planner planner;
    private final Run run;
    private volatile boolean stopped;

    /**
     * Pairs the recorded devices with the port's, and refuses if they do not fit. Nothing is sent yet.
     *
     * @param trace opens the trace from its start, once for each pass
     */
    public Replay(Supplier<TraceSource> trace, Survey survey, Port port, ReplayOptions options) {
        this.trace = trace;
        this.port = port;
        this.planner = new Planner(options, Targets.pair(survey, port.devices(), options), queue);
        this.run = new Run(port, options, queue);
    }

    /** Refuses what the constructor would, for a caller that has to know before it makes the port. */
    public static void check(Survey survey, List<DeviceDescription> targets, ReplayOptions options) {
        Targets.pair(survey, targets, options);
    }

    public Result run() {
        Thread reader = new Thread(this::read, "irbtrace-reader");
        reader.setDaemon(true);
        reader.start();
        try {
            EventLoop loop = port.loop();
            long startNanos = loop.nowNanos();
            if (!loop.clock().isVirtual()) {
                queue.awaitPrimed();
                Quiet.await();
                startNanos = loop.nowNanos() + LEAD_NANOS;
            }
            if (!run.runFrom(startNanos)) {
                throw new IrbtraceException("a request never ends on this device", "Check its faults");
            }
            long durationNanos = Math.max(0, loop.nowNanos() - startNanos);
            queue.cancel();
            reader.join();
            return new Result(
                    endedCount(),
                    run.extraIrbCount,
                    run.failedCount,
                    run.refusalsByErrno,
                    durationNanos,
                    planner.skippedByReason(),
                    run.fidelity,
                    run.payloads.verification,
                    stopped);
        } catch (InterruptedException interrupted) {
            Thread.currentThread().interrupt();
            throw new IrbtraceException("the replay was interrupted", "", interrupted);
        } finally {
            queue.cancel();
        }
    }

    /** How many requests have ended so far. Safe from any thread. */
    public long endedCount() {
        return run.endedCount.get();
    }

    /** Makes {@link #run} return once the requests in flight have ended, or after 3 s. Safe from any thread. */
    public void stop() {
        stopped = true;
        port.loop().execute(run::stop);
        queue.cancel();
    }

    private void read() {
        try {
            planner.plan(trace);
            queue.finish(null);
        } catch (RuntimeException | Error failure) {
            queue.finish(failure);
        }
    }
}
