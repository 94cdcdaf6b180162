package dev.irbtrace.miniport.passthrough;

import static dev.irbtrace.schema.Addressing.UNKNOWN;
import static java.util.Objects.requireNonNull;

import dev.irbtrace.miniport.ActiveIrb;
import dev.irbtrace.miniport.DeviceSettings;
import dev.irbtrace.miniport.PortServices;
import dev.irbtrace.miniport.Timer;
import dev.irbtrace.miniport.ata.AtaResult;
import dev.irbtrace.miniport.ata.IrbChecks;
import dev.irbtrace.miniport.internal.Controller;
import dev.irbtrace.miniport.storage.Errno;
import dev.irbtrace.schema.Addressing;
import dev.irbtrace.schema.DeviceDescription;
import dev.irbtrace.schema.Irb;
import dev.irbtrace.schema.IrbFlags;
import dev.irbtrace.schema.IrbFunction;
import dev.irbtrace.schema.IrbStatus;
import dev.irbtrace.schema.IrbtraceException;
import dev.irbtrace.schema.Op;
import dev.irbtrace.schema.codec.IoMethod;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Runs a {@link Backend} as a miniport. Its {@link IoMethod} decides whether a call runs on the event loop, in the
 * kernel's asynchronous queue or on a worker thread. Each is timed where it runs, so a trace has none of the hand-offs.
 */
public final class PassthroughMiniport implements Controller {
    private static final long CLOSE_TIMEOUT_SECONDS = 30;

    /** Just long enough for the event loop to go idle between two polls, which is when it serves sockets. */
    private static final long POLL_INTERVAL_NANOS = 1_000;

    private final Backend backend;
    private final IoMethod method;
    private final @Nullable AioQueue queue;
    private final CommandGuard guard;
    private final ExecutorService workers = Executors.newCachedThreadPool(task -> {
        Thread thread = new Thread(task, "irbtrace-io");
        thread.setDaemon(true);
        return thread;
    });
    private final Set<Call> onWorkers = new HashSet<>();

    /** Not in the IrbExtension, which the other controllers under the port would overwrite. */
    private @Nullable Call[] callBySlot = new Call[0];

    private @Nullable PortServices port;
    private @Nullable Timer pollTimer;
    private boolean isTimed;
    private long cacheMissCount;

    /** The LUN resets that wait for the calls in progress, chained through NextIrb. */
    private @Nullable ActiveIrb resets;

    /** The state of one IRB's call to the backend. */
    private final class Call implements AioQueue.Listener {
        final ActiveIrb irb;
        final AtaResult result;
        final Semaphore returned = new Semaphore(0);
        final Runnable onWorker = this::runOnWorker;
        final Runnable onLoop = this::completeOnLoop;

        /** When the kernel was first asked, or UNKNOWN until then. */
        long startNanos;

        long durationNanos;

        @Nullable
        RuntimeException bug;

        Call(ActiveIrb irb) {
            this.irb = irb;
            this.result = new AtaResult(irb);
        }

        void start() {
            result.begin();
            startNanos = UNKNOWN;
            boolean isCommand = irb.function() < IrbFunction.MINIPORT_COMMAND;
            if (isCommand && tryOnLoop()) {
                complete();
            } else if (services().loop().clock().isVirtual()) {
                // A virtual clock would run ahead of a worker, straight to the timeout.
                perform(dataOf(irb));
                complete();
            } else if (!isCommand || !trySubmit()) {
                startOnWorker();
            }
        }

        @Override
        public void onTransferred(int errno, long nanos) {
            durationNanos = nanos;
            if (errno == 0) {
                result.transferred(irb.dataTransferLength());
            } else {
                fail(errno);
            }
            completeAfterWaiting();
        }

        @Override
        public void onCutShort() {
            startOnWorker();
        }

        private boolean tryOnLoop() {
            long beforeNanos = isTimed ? nowNanos() : UNKNOWN;
            try {
                if (!backend.tryPerform(irb, dataOf(irb), result)) {
                    // A read that misses the page cache may set the disk going, so its time counts from here.
                    boolean hasMissed = method == IoMethod.CACHE_FIRST && Addressing.op(irb) == Op.READ;
                    startNanos = hasMissed ? beforeNanos : UNKNOWN;
                    cacheMissCount += hasMissed ? 1 : 0;
                    return false;
                }
            } catch (IOException failure) {
                fail(Errno.of(failure));
            }
            durationNanos = isTimed ? nowNanos() - beforeNanos : UNKNOWN;
            return true;
        }

        /** Polls first, so that a burst of submissions does not add to the latency of the earlier ones. */
        private boolean trySubmit() {
            if (queue == null) {
                return false;
            } else if (!queue.isIdle()) {
                queue.poll();
            }
            schedulePoll();
            return backend.trySubmit(irb, dataOf(irb), this);
        }

        private void startOnWorker() {
            onWorkers.add(this);
            workers.execute(onWorker);
        }

        private void runOnWorker() {
            try {
                ByteBuffer data = dataOf(irb);
                perform(data == null ? null : data.duplicate());
            } catch (RuntimeException failure) {
                bug = failure;
            } finally {
                returned.release();
                services().loop().execute(onLoop);
            }
        }

        private void perform(@Nullable ByteBuffer data) {
            long beforeNanos = startNanos != UNKNOWN ? startNanos : nowNanos();
            try {
                if (irb.function() < IrbFunction.MINIPORT_COMMAND) {
                    backend.perform(irb, data, result);
                } else {
                    backend.prepareForPowerOff(irb, result);
                }
            } catch (IOException failure) {
                fail(Errno.of(failure));
            }
            durationNanos = nowNanos() - beforeNanos;
        }

        private void completeOnLoop() {
            if (bug != null) {
                throw bug;
            }
            // A channel reset may have collected this call already.
            if (returned.tryAcquire()) {
                onWorkers.remove(this);
                completeAfterWaiting();
                completeResetsIfIdle();
            }
        }

        private void fail(int errno) {
            SystemErrors.translate(errno, !backend.hasOwnRegisters(), irb, result);
        }

        private void completeAfterWaiting() {
            if (resets != null) {
                result.completeWith(IrbStatus.BUS_RESET);
            }
            complete();
        }

        private void complete() {
            irb.serviceNanos(durationNanos);
            result.deliver();
            services().completeRequest(irb);
        }
    }

    PassthroughMiniport(Backend backend, DeviceSettings settings) {
        this.backend = backend;
        this.method = backend.method();
        this.queue = backend.queue();
        this.guard = new CommandGuard(settings);
    }

    /** An image or a block device, as an ATA disk. */
    public static Controller overFile(Path path, DeviceSettings settings) {
        return new PassthroughMiniport(new FileBackend(path, settings), settings);
    }

    /** An ATA disk or a CD drive, through SG_IO. */
    public static Controller overSg(Path path, DeviceSettings settings) {
        return new PassthroughMiniport(SgBackend.open(path, settings.allowWrites()), settings);
    }

    @Override
    public List<DeviceDescription> start(PortServices port, int firstId, int firstChannel) {
        this.port = port;
        this.isTimed = port.wantsServiceTimes();
        this.pollTimer = port.loop().newTimer(this::pollQueue);
        Map<String, String> attributes = new HashMap<>(backend.device().attributes());
        attributes.put(IoMethod.KEY, method.label());
        return List.of(Controller.shifted(backend.device().withAttributes(attributes), firstId, firstChannel));
    }

    @Override
    public void buildIo(ActiveIrb irb) {
        guard.check(irb);
        if (irb.statusCode() == IrbStatus.PENDING) {
            IrbChecks.build(irb);
        }
    }

    @Override
    public void startIo(ActiveIrb irb) {
        int function = irb.function();
        if (function == IrbFunction.LUN_RESET) {
            // A system call cannot be cancelled, and its buffer is in use until it returns.
            irb.nextIrb(resets);
            resets = irb;
            completeResetsIfIdle();
        } else if (function == IrbFunction.ADAPTER_FLUSH) {
            completeNow(irb, IrbStatus.SUCCESS);
        } else if (function == IrbFunction.POWER_CHANGE && irb.desiredPowerState() != Irb.POWER_D3) {
            completeNow(irb, irb.desiredPowerState() == Irb.POWER_D0 ? IrbStatus.SUCCESS : IrbStatus.INVALID_REQUEST);
        } else if (function == IrbFunction.MINIPORT_IOCTL) {
            completeNow(irb, IrbStatus.INVALID_REQUEST);
        } else {
            callOf(irb).start();
        }
    }

    @Override
    public long cacheMissCount() {
        return cacheMissCount;
    }

    /** Blocks until the calls return. The port never calls it, because a LUN reset here always succeeds. */
    @Override
    public boolean resetChannel(int channel) {
        onWorkers.forEach(call -> call.returned.acquireUninterruptibly());
        onWorkers.clear();
        if (queue != null) {
            queue.drain(Long.MAX_VALUE);
        }
        resets = null;
        services().completeAllActiveRequests(channel, PortServices.ALL, PortServices.ALL, IrbStatus.BUS_RESET);
        return true;
    }

    /** Waits for the system calls in progress first, so that the final flush covers their writes. */
    @Override
    public void close() {
        if (pollTimer != null) {
            pollTimer.cancel();
        }
        workers.shutdown();
        try (backend) {
            workers.awaitTermination(CLOSE_TIMEOUT_SECONDS, TimeUnit.SECONDS);
        } catch (InterruptedException interrupted) {
            Thread.currentThread().interrupt();
        } catch (IOException failure) {
            throw IrbtraceException.io(backend.device().name(), "close", failure);
        }
    }

    private Call callOf(ActiveIrb irb) {
        if (irb.slot() >= callBySlot.length) {
            callBySlot = Arrays.copyOf(callBySlot, 2 * irb.slot() + 64);
        }
        Call call = callBySlot[irb.slot()];
        if (call == null) {
            call = callBySlot[irb.slot()] = new Call(irb);
        }
        return call;
    }

    /** A thread that slept in the kernel would add its waking to each latency, so the event loop polls. */
    private void pollQueue() {
        AioQueue polled = requireNonNull(queue);
        // The last poll finds nothing, so the warm-up's instant transfers take the same branches as a disk's.
        boolean wasIdle = polled.isIdle();
        polled.poll();
        if (!wasIdle) {
            schedulePoll();
        }
        completeResetsIfIdle();
    }

    private void schedulePoll() {
        requireNonNull(pollTimer).fireAt(nowNanos() + POLL_INTERVAL_NANOS);
    }

    private void completeResetsIfIdle() {
        while (resets != null && onWorkers.isEmpty() && (queue == null || queue.isIdle())) {
            ActiveIrb reset = resets;
            resets = reset.nextIrb();
            completeNow(reset, IrbStatus.SUCCESS);
        }
    }

    private void completeNow(ActiveIrb irb, int irbStatus) {
        irb.irbStatus(irbStatus);
        services().completeRequest(irb);
    }

    private long nowNanos() {
        return services().loop().nowNanos();
    }

    private PortServices services() {
        return requireNonNull(port);
    }

    private static @Nullable ByteBuffer dataOf(ActiveIrb irb) {
        return irb.hasFlag(IrbFlags.DATA_IN | IrbFlags.DATA_OUT) ? irb.dataBuffer() : null;
    }
}
