package dev.irbtrace.capture.workload;

import static java.util.Objects.requireNonNullElse;

import dev.irbtrace.capture.device.GuardWarning;
import dev.irbtrace.miniport.ActiveIrb;
import dev.irbtrace.miniport.EventLoop;
import dev.irbtrace.miniport.Port;
import dev.irbtrace.miniport.data.SectorPattern;
import dev.irbtrace.miniport.data.TransferBuffers;
import dev.irbtrace.miniport.internal.TimeLimit;
import dev.irbtrace.miniport.yaml.Section;
import dev.irbtrace.miniport.yaml.Value;
import dev.irbtrace.schema.Commands;
import dev.irbtrace.schema.DeviceDescription;
import dev.irbtrace.schema.DeviceKind;
import dev.irbtrace.schema.IrbFlags;
import dev.irbtrace.schema.IrbtraceException;
import dev.irbtrace.schema.Op;
import dev.irbtrace.schema.TrimRanges;
import dev.irbtrace.text.Setting;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;

/** The state that the steps of a running workload share: the port, random numbers, buffers and limits. */
final class WorkloadRun {
    /** More requests than this in one instant of a virtual clock means that its duration will never pass. */
    private static final long MAX_REQUESTS_PER_INSTANT = 1_000_000;

    private static final int MAX_BUFFER_BYTES = 64 << 20;

    final Port port;
    final EventLoop loop;
    final SplittableRandom random;

    private final Workload.Settings settings;
    private final long requestLimit;
    private final BooleanSupplier stopped;
    private final TransferBuffers buffers = new TransferBuffers();
    private long issuedCount;
    private long lastInstantNanos = -1;

    WorkloadRun(Port port, Workload.Settings settings, BooleanSupplier stopped) {
        this.port = port;
        this.loop = port.loop();
        this.random = new SplittableRandom(settings.seed());
        this.settings = settings;
        this.requestLimit = requireNonNullElse(settings.requestLimit(), Long.MAX_VALUE);
        this.stopped = stopped;
    }

    /** The devices that a step names; all of them if it names none. */
    static List<DeviceDescription> selectDevices(Section step, List<DeviceDescription> devices) {
        Value name = step.get("device").orElse(null);
        if (name == null) {
            return devices;
        }
        List<DeviceDescription> named = devices.stream()
                .filter(device -> device.name().equals(name.text()))
                .toList();
        if (named.isEmpty()) {
            List<String> known =
                    devices.stream().map(DeviceDescription::name).limit(20).toList();
            throw name.error(name.quoted() + " is not a device of this run", "Give one of " + String.join(", ", known));
        }
        return named;
    }

    static void requireWritable(Section step, DeviceDescription device) {
        if (device.has(DeviceDescription.READ_ONLY) && device.kind() == DeviceKind.DISK) {
            throw step.error(
                    "this step writes, and " + device.name() + " is read-only",
                    GuardWarning.remedyForWrites(device) + ", or use a workload that only reads");
        }
    }

    /** The depth that the buffers allow on each of that many devices. */
    int maxDepth(int requestBytes, int deviceCount) {
        return settings.movesData()
                ? Math.max(1, MAX_BUFFER_BYTES / deviceCount / TransferBuffers.capacityFor(requestBytes))
                : Integer.MAX_VALUE;
    }

    long issuedCount() {
        return issuedCount;
    }

    boolean shouldContinue() {
        return issuedCount < requestLimit && !stopped.getAsBoolean();
    }

    /** Gives a read, a write or a TRIM its command and its buffer. */
    void prepare(ActiveIrb irb, Op op, long lba, long sectors, boolean fua) {
        if (op == Op.FLUSH) {
            Commands.flush(irb, irb.device());
        } else if (op == Op.TRIM) {
            ByteBuffer ranges = buffers.take(TrimRanges.blocksFor(sectors) * TrimRanges.BLOCK_BYTES);
            Commands.trim(irb.buffer(ranges), TrimRanges.encode(ranges, lba, sectors));
        } else {
            Commands.transfer(irb, irb.device(), op, lba, (int) sectors, fua);
            if (settings.movesData()) {
                attachBuffer(irb, lba);
            }
        }
    }

    /** Data going out is the seeded pattern for that address. */
    ByteBuffer attachBuffer(ActiveIrb irb, long lba) {
        int lengthBytes = (int) irb.dataTransferLength();
        ByteBuffer buffer = buffers.take(lengthBytes);
        if (irb.hasFlag(IrbFlags.DATA_OUT)) {
            int wholeUnitsBytes = lengthBytes - lengthBytes % SectorPattern.UNIT_BYTES;
            long offset = lba * irb.device().logicalSectorBytes();
            SectorPattern.fill(buffer, 0, wholeUnitsBytes, offset, SectorPattern.key(settings.seed(), 0));
        }
        irb.buffer(buffer);
        return buffer;
    }

    /** @param timeLimited whether only the clock will end the step */
    void submit(ActiveIrb irb, Port.Handler handler, boolean timeLimited) {
        boolean needsTime = requestLimit == Long.MAX_VALUE && (timeLimited || settings.repeats());
        if (++issuedCount % MAX_REQUESTS_PER_INSTANT == 1 && needsTime) {
            if (loop.nowNanos() == lastInstantNanos) {
                throw new IrbtraceException(
                        "no time passes on this device under the virtual clock, so the duration never ends",
                        "Give a number of requests instead, or use " + Setting.CLOCK.with("real"));
            }
            lastInstantNanos = loop.nowNanos();
        }
        port.submit(irb, handler);
    }

    void release(ActiveIrb irb) {
        ByteBuffer buffer = irb.buffer();
        if (buffer != null) {
            buffers.give(buffer);
        }
    }

    void pause(long nanos) {
        TimeLimit.runUntil(loop, stopped, nanos);
    }

    /** Runs the loop until {@code done}. After a stop, what is in flight gets a few seconds more. */
    void await(BooleanSupplier done) {
        if (!loop.runUntil(() -> done.getAsBoolean() || stopped.getAsBoolean())) {
            throw new IrbtraceException("a request never completes on this device", "Give it a timeout");
        }
        port.drain(TimeUnit.SECONDS.toNanos(loop.clock().isVirtual() ? 3600 : 3));
    }
}
