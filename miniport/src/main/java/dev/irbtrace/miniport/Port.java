package dev.irbtrace.miniport;

import dev.irbtrace.miniport.internal.TimeLimit;
import dev.irbtrace.schema.Commands;
import dev.irbtrace.schema.DeviceDescription;
import dev.irbtrace.schema.ErrorClass;
import dev.irbtrace.schema.IrbFlags;
import dev.irbtrace.schema.IrbFunction;
import dev.irbtrace.schema.IrbStatus;
import dev.irbtrace.schema.PacketOpcode;
import dev.irbtrace.schema.SenseBufferType;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * The port driver: it queues requests for each device, feeds the miniport up to its overlap limits, times requests
 * out, and retries transient failures. Use it from the event loop's thread only.
 */
public final class Port implements AutoCloseable {
    public static final int DEFAULT_RETRIES = 3;

    /** As a number of retries: send the request exactly once, even if it completes with BUSY. */
    public static final int VERBATIM = -1;

    /** Is called when a request completes, after its last attempt. */
    @FunctionalInterface
    public interface Handler {
        /** The IRB goes back to the port's pool when this returns. It may submit more. */
        void onEnded(ActiveIrb irb);
    }

    private final EventLoop loop;
    private final Miniport miniport;
    private final int retries;
    private final IrbPool pool = new IrbPool();
    private final List<DeviceQueue> queues = new ArrayList<>();
    private final ArrayDeque<ActiveIrb> completed = new ArrayDeque<>();
    private final Runnable processCompletions = this::processCompletions;
    private final List<DeviceDescription> devices;
    private boolean processingScheduled;
    private int outstanding;
    private int waitingCount;
    private int failuresPending;

    public Port(EventLoop loop, Miniport miniport) {
        this(loop, miniport, DEFAULT_RETRIES);
    }

    /** Starts the miniport, which it also closes: in the end, or at once if it fails to start. */
    public Port(EventLoop loop, Miniport miniport, int retries) {
        this.loop = loop;
        this.miniport = miniport;
        this.retries = retries;

        try {
            this.devices = List.copyOf(miniport.start(new Services()));
            createQueues();
        } catch (RuntimeException failure) {
            try (miniport) {
                throw failure;
            }
        }
    }

    public EventLoop loop() {
        return loop;
    }

    public List<DeviceDescription> devices() {
        return devices;
    }

    /** How many submitted requests have not completed yet. */
    public int outstanding() {
        return outstanding;
    }

    /** An empty IRB for that device, with a sense buffer and a timeout of 30 s. See {@link Commands}. */
    public ActiveIrb allocate(int deviceId) {
        return pool.allocate(queues.get(deviceId));
    }

    /** Sends the request as soon as its device has room. The handler is called later, never from within this call. */
    public void submit(ActiveIrb irb, Handler handler) {
        submit(irb, retries, handler);
    }

    /** The same, with a number of retries of its own or {@link #VERBATIM}. */
    public void submit(ActiveIrb irb, int retryLimit, Handler handler) {
        ByteBuffer data = irb.buffer();
        if (irb.state != ActiveIrb.State.ALLOCATED) {
            throw new IllegalStateException("an IRB is submitted once, after allocate");
        } else if (data != null && data.limit() < irb.dataTransferLength()) {
            throw new IllegalArgumentException("the buffer is smaller than DataTransferLength");
        }
        pool.beginRequest(irb);
        irb.handler = handler;
        irb.retriesLeft = retryLimit;
        outstanding++;
        DeviceQueue queue = irb.queue;
        if (irb.function() == IrbFunction.LUN_RESET) {
            irb.retriesLeft = VERBATIM;
            queue.resetsInFlight++;
            start(irb);
        } else if (waitingCount == 0 && failuresPending == 0 && queue.hasRoom()) {
            start(irb);
        } else {
            enqueue(irb);
            // A failure that is still to be retried goes first.
            if (failuresPending == 0) {
                dispatch(queue.channel);
            }
        }
    }

    /**
     * Keeps a submitted request from being sent, or sent again. If it still waits in the port, its handler is called
     * later with the status PENDING. One that the miniport holds goes on until it completes or a reset ends it.
     *
     * @return whether the miniport holds it
     */
    public boolean cancel(ActiveIrb irb) {
        irb.retriesLeft = VERBATIM;
        if (irb.state == ActiveIrb.State.QUEUED) {
            irb.queue.removeWaiting(irb);
            waitingCount--;
            irb.state = ActiveIrb.State.COMPLETED;
            irb.failed = false;
            completed.addLast(irb);
            scheduleProcessing();
        }
        return irb.state == ActiveIrb.State.IN_MINIPORT;
    }

    /** Whether the port has given the device up, because a reset of its channel failed. */
    public boolean isOffline(int deviceId) {
        return queues.get(deviceId).offline;
    }

    /** Runs the loop until every request has completed. Returns false if one hangs for ever on a virtual clock. */
    public boolean drain() {
        return loop.runUntil(() -> outstanding == 0);
    }

    /** The same, but for that long at most by the loop's clock. */
    public boolean drain(long limitNanos) {
        TimeLimit.runUntil(loop, () -> outstanding == 0, limitNanos);
        return outstanding == 0;
    }

    @Override
    public void close() {
        miniport.close();
    }

    private void createQueues() {
        Map<Integer, DeviceQueue.Channel> channels = new HashMap<>();
        for (DeviceDescription device : devices) {
            if (device.id() != queues.size()) {
                throw new IllegalArgumentException("device ids must count from 0, in order: " + device.name());
            }
            DeviceQueue.Channel channel = channels.computeIfAbsent(
                    device.channel(), number -> new DeviceQueue.Channel(miniport.channelOverlap(number)));
            DeviceQueue queue = new DeviceQueue(device, channel, loop, this::dispatchAll, this::checkTimeouts);
            channel.queues.add(queue);
            queues.add(queue);
        }
    }

    private void enqueue(ActiveIrb irb) {
        irb.queue.enqueue(irb, loop.nowNanos());
        waitingCount++;
    }

    private void start(ActiveIrb irb) {
        DeviceQueue queue = irb.queue;
        queue.activate(irb);
        if (queue.offline) {
            completeWithoutMiniport(irb, IrbStatus.SELECTION_TIMEOUT);
            return;
        }
        miniport.buildIo(irb);
        if (irb.statusCode() != IrbStatus.PENDING) {
            complete(irb);
            return;
        }
        irb.mapped = irb.hasFlag(IrbFlags.MAP_BUFFERS);
        long timeoutSeconds = irb.function() == IrbFunction.LUN_RESET ? 0 : irb.timeOutSeconds();
        irb.deadlineNanos = Clock.NEVER;
        miniport.startIo(irb);
        // An IRB that has completed already needs no timeout, which saves a look at the clock.
        if (timeoutSeconds != 0 && irb.state == ActiveIrb.State.IN_MINIPORT) {
            long nowNanos = loop.nowNanos();
            irb.deadlineNanos = nowNanos + TimeUnit.SECONDS.toNanos(timeoutSeconds);
            queue.watch(irb.deadlineNanos, nowNanos);
        }
    }

    /** Retries and handlers wait for the loop's next iteration, so that the miniport is never re-entered. */
    private void complete(ActiveIrb irb) {
        irb.queue.deactivate(irb);
        irb.state = ActiveIrb.State.COMPLETED;
        irb.failed = irb.statusCode() != IrbStatus.SUCCESS;
        failuresPending += irb.failed ? 1 : 0;
        completed.addLast(irb);
        scheduleProcessing();
    }

    private void scheduleProcessing() {
        if (!processingScheduled) {
            processingScheduled = true;
            loop.defer(processCompletions);
        }
    }

    private void completeWithoutMiniport(ActiveIrb irb, int irbStatus) {
        irb.irbStatus(irbStatus);
        miniport.endedByPort(irb);
        complete(irb);
    }

    private void processCompletions() {
        processingScheduled = false;
        loop.noteTime();
        // Later completions wait: a handler that submits to a synchronous device must not starve the loop.
        for (int count = completed.size(); count > 0; count--) {
            ActiveIrb irb = completed.removeFirst();
            if (irb.asSubmitted.function() == IrbFunction.LUN_RESET) {
                afterLunReset(irb);
            }
            failuresPending -= irb.failed ? 1 : 0;
            if (irb.failed && RetryPolicy.takeRetry(irb)) {
                irb.beginAttempt();
                enqueue(irb);
            } else {
                outstanding--;
                irb.handler.onEnded(irb);
                pool.release(irb);
            }
        }
        dispatchAll();
    }

    private void dispatchAll() {
        for (int i = 0; i < queues.size() && waitingCount > 0 && failuresPending == 0; i++) {
            dispatch(queues.get(i).channel);
        }
    }

    private void dispatch(DeviceQueue.Channel channel) {
        int count = channel.queues.size();
        for (int turn = channel.nextQueue, skipped = 0; skipped < count; turn = (turn + 1) % count) {
            DeviceQueue queue = channel.queues.get(turn);
            if (queue.hasWaiting() && queue.hasRoom()) {
                ActiveIrb irb = queue.takeWaiting();
                waitingCount--;
                irb.queuedNanos = loop.nowNanos() - irb.enqueuedNanos;
                channel.nextQueue = (turn + 1) % count;
                skipped = 0;
                start(irb);
            } else {
                skipped++;
            }
        }
    }

    private void checkTimeouts(DeviceQueue queue) {
        boolean expired = false;
        long nowNanos = loop.nowNanos();
        long lateNanos = nowNanos - queue.watchdog.deadlineNanos;
        for (ActiveIrb irb : queue.active()) {
            if (lateNanos > DeviceQueue.WATCHDOG_TICK_NANOS && irb.deadlineNanos != Clock.NEVER) {
                // No completion could arrive while the loop was held up, so that time is not the device's.
                long timeoutNanos = TimeUnit.SECONDS.toNanos(irb.timeOutSeconds());
                irb.deadlineNanos = Math.min(irb.deadlineNanos + lateNanos, nowNanos + timeoutNanos);
            }
            if (irb.deadlineNanos <= nowNanos) {
                irb.errorClass(ErrorClass.TIMEOUT);
                expired = true;
            } else {
                queue.watch(irb.deadlineNanos, nowNanos);
            }
        }
        if (expired && queue.resetsInFlight == 0) {
            ActiveIrb reset = pool.allocate(queue);
            Commands.miniportFunction(reset, IrbFunction.LUN_RESET).timeOutSeconds(0);
            reset.internal = true;
            submit(reset, irb -> {});
        }
    }

    /** Escalates to a channel reset unless the LUN reset worked and left nothing behind. */
    private void afterLunReset(ActiveIrb reset) {
        DeviceQueue queue = reset.queue;
        boolean worked =
                reset.statusCode() == IrbStatus.SUCCESS && queue.active().size() < queue.resetsInFlight;
        if (!worked && !queue.offline) {
            boolean alive = miniport.resetChannel(queue.device.channel());
            for (DeviceQueue neighbour : queue.channel.queues) {
                neighbour.offline = !alive;
                for (ActiveIrb leftBehind : neighbour.active()) {
                    completeWithoutMiniport(leftBehind, alive ? IrbStatus.BUS_RESET : IrbStatus.SELECTION_TIMEOUT);
                }
            }
        }
        queue.resetsInFlight--;
    }

    private final class Services implements PortServices {
        @Override
        public EventLoop loop() {
            return loop;
        }

        @Override
        public boolean wantsServiceTimes() {
            return false;
        }

        @Override
        public void completeRequest(ActiveIrb irb) {
            // A second completion is the miniport's fault. Capture records it; the caller must not see it.
            if (irb.state == ActiveIrb.State.IN_MINIPORT) {
                complete(irb);
            }
        }

        @Override
        public void completeAllActiveRequests(int channel, int targetId, int lun, int irbStatus) {
            for (DeviceQueue queue : covered(channel, targetId, lun)) {
                for (ActiveIrb irb : queue.active()) {
                    irb.irbStatus(irbStatus);
                    complete(irb);
                }
            }
        }

        @Override
        public void deviceBusy(int channel, int targetId, int lun, int seconds) {
            long resumeNanos = loop.nowNanos() + TimeUnit.SECONDS.toNanos(seconds);
            covered(channel, targetId, lun).forEach(queue -> queue.pause.fireAt(resumeNanos));
        }

        @Override
        public void deviceReady(int channel, int targetId, int lun) {
            covered(channel, targetId, lun).forEach(queue -> queue.pause.cancel());
            scheduleProcessing();
        }

        @Override
        public @Nullable ActiveIrb buildRequestSenseIrb(ActiveIrb failed) {
            DeviceQueue queue = failed.queue;
            int length = failed.senseInfoBufferLength();
            if (queue.senseOutstanding || length == 0) {
                return null;
            }
            queue.senseOutstanding = true;
            ActiveIrb irb = pool.allocate(queue).buffer(ByteBuffer.allocate(length));
            Commands.packet(irb, PacketOpcode.REQUEST_SENSE.code(), length).unionByte(4, length);
            irb.function(IrbFunction.REQUEST_SENSE).senseInfoBufferLength(0);
            pool.beginRequest(irb);
            irb.addFlags(IrbFlags.MAP_BUFFERS);
            irb.mapped = true;
            irb.internal = true;
            irb.senseFor = failed;
            return irb;
        }

        @Override
        public void releaseRequestSenseIrb(ActiveIrb senseIrb) {
            ActiveIrb failed = senseIrb.senseFor;
            ByteBuffer sense = senseIrb.buffer();
            if (failed == null || sense == null) {
                return;
            }
            if (failed.state == ActiveIrb.State.IN_MINIPORT) {
                sense.get(0, failed.senseInfoBuffer(), 0, sense.limit());
                failed.senseInfoBufferType(SenseBufferType.CDB);
            }
            senseIrb.queue.senseOutstanding = false;
            senseIrb.senseFor = null;
            pool.release(senseIrb);
        }

        @Override
        public void busChangeDetected(int channel) {
            covered(channel, ALL, ALL).forEach(queue -> queue.offline = false);
        }

        private List<DeviceQueue> covered(int channel, int targetId, int lun) {
            return queues.stream()
                    .filter(queue -> PortServices.covers(channel, targetId, lun, queue.device))
                    .toList();
        }
    }
}
