package dev.irbtrace.replay.clone.fit;

import dev.irbtrace.miniport.timing.Timing;
import dev.irbtrace.miniport.timing.TimingModel;
import dev.irbtrace.schema.DeviceDescription;
import dev.irbtrace.schema.Op;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.SplittableRandom;

/**
 * Runs a sample through a timing model, by the rules of an emulated device's queue. It has no port, IRBs or data,
 * because a fit runs it a thousand times.
 */
final class QueueSimulation {
    /** When each request is submitted. */
    enum Pacing {
        /** Once the depth is down to the recorded one. A model that is far off then still meets the recorded load. */
        BY_DEPTH,
        /** By depth where the host ran a closed loop, and at the recorded intervals elsewhere. */
        AS_RECORDED,
        /** At the recorded intervals, but not before the requests that a replay would wait for have completed. */
        REPLAYED
    }

    private final SampledRequest[] requests;
    private final TimingModel model;
    private final boolean overlapsAll;
    private final long[] submitNanos;
    private final long[] latencyNanos;

    // Indexes of requests. The waiting are oldest first, and the last of the running is the next to complete.
    private final int[] waiting;
    private final int[] running;
    private final long[] completeNanos;
    private int waitingCount;
    private int runningCount;

    /** Those that are due but not yet submitted. Their latency has not begun. */
    private final Queue<Integer> heldBack = new ArrayDeque<>();

    private int heldFlushCount;
    private int headsHolder = -1;
    private boolean runsAlone;
    private long nowNanos;

    private QueueSimulation(SampledRequest[] requests, Timing timing, DeviceDescription device, long seed) {
        this.requests = requests;
        this.model = timing.factory().create(device.sizeBytes(), new SplittableRandom(seed));
        this.overlapsAll = !timing.modelsQueue();
        this.submitNanos = new long[requests.length];
        this.latencyNanos = new long[requests.length];
        this.waiting = new int[device.queueDepth()];
        this.running = new int[device.queueDepth()];
        this.completeNanos = new long[device.queueDepth()];
    }

    /** Returns the latency of each request. */
    static long[] run(RequestSample sample, Timing timing, DeviceDescription device, Pacing pacing, long seed) {
        QueueSimulation simulation = new QueueSimulation(sample.requests, timing, device, seed);
        long dueNanos = 0;
        for (int index = 0; index < sample.requests.length; index++) {
            SampledRequest request = sample.requests[index];
            if (pacing == Pacing.BY_DEPTH || (pacing == Pacing.AS_RECORDED && request.inClosedLoop())) {
                simulation.drainBelow(request.depth());
                dueNanos = simulation.nowNanos + request.thinkNanos();
            } else {
                dueNanos += request.intervalNanos();
            }
            simulation.submit(index, dueNanos, pacing == Pacing.REPLAYED);
        }
        simulation.drainBelow(1);
        return simulation.latencyNanos;
    }

    private void submit(int index, long dueNanos, boolean keepsOrder) {
        while (runningCount > 0 && completeNanos[runningCount - 1] <= dueNanos) {
            completeNext();
        }
        drainBelow(running.length);
        nowNanos = Math.max(nowNanos, dueNanos);
        if (keepsOrder && (mustWait(index) || followsHeldBack(requests[index]))) {
            heldBack.add(index);
            heldFlushCount += requests[index].op() == Op.FLUSH ? 1 : 0;
        } else {
            enqueue(index);
        }
    }

    private void enqueue(int index) {
        submitNanos[index] = nowNanos;
        waiting[waitingCount++] = index;
        dispatch();
    }

    private boolean followsHeldBack(SampledRequest request) {
        return request.op() == Op.FLUSH ? !heldBack.isEmpty() : request.op() == Op.WRITE && heldFlushCount > 0;
    }

    private boolean mustWait(int index) {
        for (int at = 0; at < waitingCount + runningCount; at++) {
            if (requests[index].mustFollow(requests[at < waitingCount ? waiting[at] : running[at - waitingCount]])) {
                return true;
            }
        }
        return false;
    }

    private void drainBelow(int depth) {
        while (waitingCount + runningCount >= depth) {
            completeNext();
        }
    }

    private void completeNext() {
        int index = running[--runningCount];
        nowNanos = completeNanos[runningCount];
        latencyNanos[index] = nowNanos - submitNanos[index];
        headsHolder = headsHolder == index ? -1 : headsHolder;
        runsAlone = false;
        // A closed loop submits its next request after this choice, as it does behind a port.
        dispatch();
        while (!heldBack.isEmpty() && waitingCount + runningCount < running.length && !mustWait(heldBack.element())) {
            heldFlushCount -= requests[heldBack.element()].op() == Op.FLUSH ? 1 : 0;
            enqueue(heldBack.remove());
        }
    }

    private void dispatch() {
        for (int at = choose(); at >= 0; at = choose()) {
            int index = waiting[at];
            System.arraycopy(waiting, at + 1, waiting, at, --waitingCount - at);
            start(index);
        }
    }

    /** The place among the waiting of the request that can start now, or -1. */
    private int choose() {
        if (waitingCount == 0) {
            return -1;
        }
        SampledRequest first = requests[waiting[0]];
        if (!overlapsAll && (first.transfers() ? runsAlone : runningCount > 0)) {
            return -1;
        } else if (!model.needsHeads(first)
                || (headsHolder < 0 && nowNanos - submitNanos[waiting[0]] > TimingModel.STARVATION_NANOS)) {
            return 0;
        }
        int best = -1;
        long bestNanos = Long.MAX_VALUE;
        for (int at = 0; at < waitingCount && requests[waiting[at]].transfers(); at++) {
            SampledRequest request = requests[waiting[at]];
            if (!model.needsHeads(request)) {
                return at;
            }
            long positioningNanos = headsHolder < 0 ? model.positioningNanos(request, nowNanos) : Long.MAX_VALUE;
            if (positioningNanos < bestNanos) {
                best = at;
                bestNanos = positioningNanos;
            }
        }
        return best;
    }

    private void start(int index) {
        SampledRequest request = requests[index];
        headsHolder = model.needsHeads(request) ? index : headsHolder;
        runsAlone = !request.transfers();
        long doneNanos = nowNanos + model.start(request, nowNanos);
        int at = runningCount++;
        for (; at > 0 && completeNanos[at - 1] <= doneNanos; at--) {
            running[at] = running[at - 1];
            completeNanos[at] = completeNanos[at - 1];
        }
        running[at] = index;
        completeNanos[at] = doneNanos;
    }
}
