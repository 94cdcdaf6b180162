package dev.irbtrace.capture.workload;

import dev.irbtrace.miniport.ActiveIrb;
import dev.irbtrace.miniport.Clock;
import dev.irbtrace.miniport.Port;
import dev.irbtrace.miniport.Timer;
import dev.irbtrace.miniport.config.Section;
import dev.irbtrace.schema.Addressing;
import dev.irbtrace.schema.Commands;
import dev.irbtrace.schema.DeviceDescription;
import dev.irbtrace.schema.DeviceKind;
import dev.irbtrace.schema.Op;
import dev.irbtrace.schema.codec.TraceFormat;
import dev.irbtrace.text.Units;
import java.util.List;

/** Many reads and writes, on each of its devices at once. */
final class PatternStep implements Workload.Step {
    private enum Shape {
        RANDOM,
        SEQUENTIAL,
        /** Nine requests in ten go to the first tenth of the span. */
        HOT
    }

    private static final List<String> KEYS = List.of(
            "pattern",
            "device",
            "reads",
            "trims",
            "size",
            "start",
            "span",
            "requests",
            "duration",
            "depth",
            "rate",
            "flush_every",
            "fua",
            "timeout");
    private static final long DEFAULT_REQUESTS = 10_000;
    private static final int MAX_DEPTH = 4096;

    private final Section item;
    private final Shape shape;
    private final double readShare;
    private final double trimShare;
    private final long sizeBytes;
    private final long startBytes;
    private final long spanBytes;
    private final long requests;
    private final long durationNanos;
    private final long ratePerSecond;
    private final int depth;
    private final long flushEvery;
    private final boolean fua;
    private final long timeOutSeconds;

    PatternStep(Section item) {
        this.item = item.allowOnly(KEYS);
        shape = item.require("pattern").choice(Shape.class);
        trimShare = item.get("trims").map(value -> value.fraction(0, 1)).orElse(0.0);
        readShare = item.get("reads").map(value -> value.fraction(0, 1)).orElse(1 - trimShare);
        if (readShare + trimShare > 1 + 1e-9) {
            throw item.require("trims").error("with 'reads' makes more than 100%", "Lower one of them");
        }
        sizeBytes = item.bytes("size", 512, TraceFormat.MAX_DATA_BYTES, 4096);
        startBytes = item.bytes("start", 0, Long.MAX_VALUE, 0);
        spanBytes = item.bytes("span", sizeBytes, Long.MAX_VALUE, Long.MAX_VALUE);
        requests = item.number("requests", 1, Long.MAX_VALUE, Addressing.UNKNOWN);
        durationNanos = item.nanos("duration", Addressing.UNKNOWN);
        ratePerSecond = item.number("rate", 1, 100_000_000, 0);
        depth = (int) item.number("depth", 1, MAX_DEPTH, ratePerSecond > 0 ? MAX_DEPTH : 1);
        flushEvery = item.number("flush_every", 1, Long.MAX_VALUE, Long.MAX_VALUE);
        fua = item.flag("fua", false);
        timeOutSeconds = CommandStep.timeOutSeconds(item);
    }

    @Override
    public void check(List<DeviceDescription> devices) {
        for (DeviceDescription device : Session.chosen(item, devices)) {
            if (readShare < 1) {
                Session.requireWritable(item, device);
            }
            if (blockCount(device) < 1) {
                throw item.error(
                        device.name() + " has " + Units.formatBytes(device.sizeBytes())
                                + ", which leaves no room for one request",
                        "Lower 'start' or 'size'");
            }
        }
    }

    @Override
    public void run(Session session) {
        List<DeviceDescription> devices = Session.chosen(item, session.port.devices());
        int maxInFlight = Math.min(depth, session.affordableDepth((int) sizeBytes, devices.size()));
        List<Driver> drivers = devices.stream()
                .map(device -> new Driver(session, device, maxInFlight))
                .toList();
        drivers.forEach(Driver::begin);
        session.await(() ->
                session.port.outstanding() == 0 && drivers.stream().noneMatch(driver -> driver.arrival.isPending()));
        drivers.forEach(driver -> driver.arrival.cancel());
    }

    private int sectorsPerRequest(DeviceDescription device) {
        return (int) Math.min(
                (sizeBytes + device.logicalSectorBytes() - 1) / device.logicalSectorBytes(),
                Commands.maxSectors(device));
    }

    private long blockCount(DeviceDescription device) {
        return Math.min(spanBytes, device.sizeBytes() - startBytes)
                / device.logicalSectorBytes()
                / sectorsPerRequest(device);
    }

    /** Keeps one device busy: in a closed loop, or with Poisson arrivals if there is a rate. */
    private final class Driver implements Port.Handler {
        final Timer arrival;
        private final Session session;
        private final DeviceDescription device;
        private final int maxInFlight;
        private final boolean countsBlocks;
        private final int sectors;
        private final long blocks;
        private final long endNanos;
        private long remaining;
        private long nextBlock;
        private long nextArrivalNanos;
        private long arrivalsWaiting;
        private long writesSinceFlush;
        private int inFlight;

        Driver(Session session, DeviceDescription device, int maxInFlight) {
            this.maxInFlight = maxInFlight;
            this.session = session;
            this.device = device;
            this.sectors = sectorsPerRequest(device);
            this.blocks = blockCount(device);
            this.arrival = session.loop.newTimer(this::arrive);
            this.nextArrivalNanos = session.loop.nowNanos();
            this.endNanos = durationNanos < 0 ? Clock.NEVER : nextArrivalNanos + durationNanos;
            this.countsBlocks =
                    shape == Shape.SEQUENTIAL && spanBytes != Long.MAX_VALUE && requests < 0 && durationNanos < 0;
            this.remaining = requests > 0
                    ? requests
                    : durationNanos >= 0 ? Long.MAX_VALUE : countsBlocks ? blocks : DEFAULT_REQUESTS;
        }

        void begin() {
            if (ratePerSecond > 0) {
                arrive();
            } else {
                arrivalsWaiting = Long.MAX_VALUE;
                fill();
            }
        }

        @Override
        public void onEnded(ActiveIrb irb) {
            session.release(irb);
            inFlight--;
            fill();
        }

        private void arrive() {
            arrivalsWaiting++;
            fill();
            nextArrivalNanos +=
                    (long) (-StrictMath.log(1 - session.random.nextDouble()) * 1e9 / (double) ratePerSecond);
            // A pass over a span does not know how many flushes are still to come.
            if (remaining > (countsBlocks ? 0 : arrivalsWaiting) && nextArrivalNanos < endNanos && session.mayGoOn()) {
                arrival.fireAt(nextArrivalNanos);
            }
        }

        private void fill() {
            while (inFlight < maxInFlight
                    && arrivalsWaiting > 0
                    && remaining > 0
                    && session.mayGoOn()
                    && (endNanos == Clock.NEVER || session.loop.nowNanos() < endNanos)) {
                arrivalsWaiting--;
                inFlight++;
                ActiveIrb irb = session.port.allocate(device.id());
                irb.timeOutSeconds(timeOutSeconds);
                Op op = nextOp();
                remaining -= op == Op.FLUSH && countsBlocks ? 0 : 1;
                long lba = op == Op.FLUSH ? 0 : startBytes / device.logicalSectorBytes() + nextBlock() * sectors;
                session.prepare(irb, op, lba, sectors, fua);
                session.submit(irb, this, requests < 0 && endNanos != Clock.NEVER);
            }
        }

        private Op nextOp() {
            if (writesSinceFlush == flushEvery) {
                writesSinceFlush = 0;
                return Op.FLUSH;
            }
            double draw = session.random.nextDouble();
            if (draw < readShare || device.kind() == DeviceKind.CDROM) {
                return Op.READ;
            } else if (draw < readShare + trimShare && device.has(DeviceDescription.TRIM)) {
                return Op.TRIM;
            }
            writesSinceFlush++;
            return Op.WRITE;
        }

        private long nextBlock() {
            return switch (shape) {
                case RANDOM -> session.random.nextLong(blocks);
                case SEQUENTIAL -> nextBlock++ % blocks;
                case HOT ->
                    session.random.nextLong(session.random.nextInt(10) == 0 ? blocks : Math.max(1, blocks / 10));
            };
        }
    }
}
