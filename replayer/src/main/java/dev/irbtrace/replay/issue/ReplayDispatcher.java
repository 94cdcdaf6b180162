package dev.irbtrace.replay.issue;

import dev.irbtrace.miniport.ActiveIrb;
import dev.irbtrace.miniport.EventLoop;
import dev.irbtrace.miniport.Port;
import dev.irbtrace.miniport.Timer;
import dev.irbtrace.replay.plan.ReplayOptions;
import dev.irbtrace.replay.plan.Step;
import dev.irbtrace.replay.plan.StepQueue;
import dev.irbtrace.schema.IrbStatus;
import dev.irbtrace.schema.codec.IoMethod;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.List;

/** Takes steps from the queue when they are due, and sends them through the port. Runs on the event loop. */
public final class ReplayDispatcher implements Port.Handler {
    /** Past these, a target that has fallen behind holds up the other targets too. */
    private static final int MAX_PENDING = 1 << 16;

    private static final long MAX_PENDING_DATA_BYTES = 32 << 20;

    /** A replay that is behind returns to the event loop after this many steps, so that completions are handled. */
    private static final int VIRTUAL_STEPS_PER_TURN = 64;

    /** Fewer in real time, where a fast device then needs so few IRBs that they stay in the CPU's first cache. */
    private static final int REAL_STEPS_PER_TURN = 8;

    /** Without this limit, a command that hangs would delay a stop by all its timeouts and retries. */
    private static final long STOP_GRACE_NANOS = 3_000_000_000L;

    public final ReplayStatistics statistics = new ReplayStatistics();
    public final StepQueue queue;

    private final Port port;
    private final EventLoop loop;
    private final ReplayOptions options;
    private final PayloadBuffers payloads;
    private final List<TargetQueue> targetQueues;
    private final Timer timer;
    private final ArrayDeque<Step> free = new ArrayDeque<>();
    private Step[] stepBySlot = new Step[0];
    private final Pacer pacer;
    private final int stepsPerTurn;

    /** Holds the step that is next to be released, if {@link #hasNext}. */
    private Step next = new Step();

    private boolean hasNext;

    /** When the last request was issued. A step that was due by then needs no look at the clock. */
    private long issuedNanos = Long.MIN_VALUE;

    private int pendingCount;
    private long pendingDataBytes;
    private boolean isBlocked;
    private boolean started;
    private boolean stopping;

    public ReplayDispatcher(Port port, ReplayOptions options) {
        this.port = port;
        this.loop = port.loop();
        this.options = options;
        // Blocking on the reader would add its stall to the latency of the requests in flight. Virtual time stands
        // still while the loop blocks, so there blocking is what keeps a replay deterministic.
        this.queue = new StepQueue(loop.clock().isVirtual() ? null : () -> loop.execute(this::resume));
        this.payloads = new PayloadBuffers(options, port.devices().size(), statistics);
        this.timer = loop.newTimer(this::releaseDueSteps);
        this.stepsPerTurn = loop.clock().isVirtual() ? VIRTUAL_STEPS_PER_TURN : REAL_STEPS_PER_TURN;
        statistics.targetMayBlock = port.devices().stream()
                .anyMatch(target -> IoMethod.runsOnEventLoop(target.attributes().getOrDefault(IoMethod.KEY, "")));
        this.pacer = new Pacer(options.timing);
        this.targetQueues = port.devices().stream()
                .map(target ->
                        new TargetQueue(isAsap() ? options.queueDepth : Math.max(1, target.queueDepth()), this::issue))
                .toList();
    }

    /** Returns false if a request never completes on a virtual clock. */
    public boolean runFrom(long startNanos) {
        pacer.delay(startNanos);
        timer.fireAt(startNanos);
        boolean finished = loop.runUntil(() -> stopping || (queue.isFinished() && pendingCount == 0));
        port.drain(STOP_GRACE_NANOS);
        statistics.durationNanos = Math.max(0, loop.nowNanos() - startNanos);
        return finished;
    }

    /** Issues nothing more. On the loop's thread. */
    public void stop() {
        stopping = true;
        timer.cancel();
    }

    /** Tries again after a completion, or after the reader has delivered more steps. */
    private void resume() {
        if (isBlocked && !stopping) {
            releaseDueSteps();
        }
    }

    private void releaseDueSteps() {
        for (int turn = 0; turn < stepsPerTurn; turn++) {
            hasNext = hasNext || queue.poll(next);
            if (!hasNext) {
                isBlocked = !queue.isFinished();
                statistics.readerFellBehind |= isBlocked;
                return;
            }
            isBlocked = next.isCompletion ? !pacer.tryPass(next) : lacksRoomFor(next);
            if (isBlocked) {
                return;
            } else if (!next.isCompletion) {
                long dueNanos = pacer.dueNanos(next);
                if (dueNanos > issuedNanos && dueNanos > loop.nowNanos()) {
                    timer.fireAt(dueNanos);
                    return;
                }
                releaseNext(isAsap() ? loop.nowNanos() : dueNanos);
                if (!started) {
                    // The first request is slow, as it fills pools and caches. Deadlines count from after it.
                    started = true;
                    pacer.delay(loop.nowNanos() - dueNanos);
                }
            }
            hasNext = false;
        }
        timer.fireAt(loop.nowNanos());
    }

    private boolean lacksRoomFor(Step step) {
        return pendingCount >= MAX_PENDING
                || pendingDataBytes >= MAX_PENDING_DATA_BYTES
                || payloads.isAtLimit()
                || (isAsap() && targetQueues.get(step.target).isFull());
    }

    private void releaseNext(long dueNanos) {
        Step step = next;
        next = free.isEmpty() ? new Step() : free.removeLast();
        pacer.released(step, dueNanos);
        step.dueNanos = dueNanos;
        pendingCount++;
        pendingDataBytes += step.dataBytes();
        targetQueues.get(step.target).offer(step);
    }

    private void issue(Step step) {
        ActiveIrb irb = port.allocate(step.target);
        long defaultTimeoutSeconds = irb.timeOutSeconds();
        irb.copyFrom(step.irb);
        if (irb.timeOutSeconds() == 0) {
            irb.timeOutSeconds(defaultTimeoutSeconds);
        }
        payloads.attach(step, irb);
        if (irb.slot() >= stepBySlot.length) {
            stepBySlot = Arrays.copyOf(stepBySlot, 2 * irb.slot() + 64);
        }
        stepBySlot[irb.slot()] = step;
        issuedNanos = loop.nowNanos();
        long latenessNanos = issuedNanos - step.dueNanos;
        irb.origin(step.originRequestId, step.pass, latenessNanos, step.heldByOrder || step.heldByQueue);
        if (options.verbatim) {
            port.submit(irb, Port.VERBATIM, this);
        } else {
            port.submit(irb, this);
        }
        statistics.lateness.record(latenessNanos);
        statistics.heldByOrder += step.heldByOrder ? 1 : 0;
        statistics.heldByQueue += step.heldByQueue ? 1 : 0;
    }

    @Override
    public void onEnded(ActiveIrb irb) {
        Step step = stepBySlot[irb.slot()];
        payloads.completed(step, irb);
        pacer.completed(step, loop);
        statistics.failedCount += irb.errorClass() == null ? 0 : 1;
        if (irb.irbStatus() == IrbStatus.INVALID_REQUEST) {
            statistics.refusalsByErrno.merge(irb.errno(), 1L, Long::sum);
        }
        if (step.continuesRequest) {
            statistics.extraIrbCount++;
        } else {
            statistics.completedCount.lazySet(statistics.completedCount.getPlain() + 1);
        }
        pendingCount--;
        pendingDataBytes -= step.dataBytes();
        step.data = null;
        if (!stopping) {
            targetQueues.get(step.target).completed(step);
            free.addLast(step);
            resume();
        }
    }

    private boolean isAsap() {
        return options.timing == ReplayOptions.Timing.ASAP;
    }
}
