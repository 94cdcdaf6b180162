package dev.irbtrace.benchmarks;

import dev.irbtrace.capture.CapturingMiniport;
import dev.irbtrace.miniport.ActiveIrb;
import dev.irbtrace.miniport.Clock;
import dev.irbtrace.miniport.DeviceSettings;
import dev.irbtrace.miniport.Devices;
import dev.irbtrace.miniport.EventLoop;
import dev.irbtrace.miniport.Miniport;
import dev.irbtrace.miniport.Port;
import dev.irbtrace.schema.Commands;
import dev.irbtrace.schema.TraceSink;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import java.util.function.UnaryOperator;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;
import org.openjdk.jmh.annotations.Warmup;

/**
 * One read through the port and the null device, with and without capture. The recorder's thread runs, and empties
 * the ring into a sink that keeps nothing, so the figure is the I/O thread's own cost and not the sink's pace.
 */
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.NANOSECONDS)
@Warmup(iterations = 3, time = 1)
@Measurement(iterations = 5, time = 1)
@Fork(value = 2, jvmArgs = "-XX:+UseSerialGC")
public class CaptureCost {
    /** A port and the loop of one request at a time. */
    public abstract static class Rig {
        final Port port;
        private final BooleanSupplier idle;
        private long lba;

        Rig(UnaryOperator<Miniport> wrap) {
            Port opened = new Port(
                    new EventLoop(Clock.system()), wrap.apply(Devices.open("null", DeviceSettings.defaults())));
            port = opened;
            idle = () -> opened.outstanding() == 0;
        }

        void read() {
            ActiveIrb irb = port.allocate(0);
            lba = (lba + 8) & 0xFFF_FFFF;
            Commands.read(irb, lba, 8, 512);
            port.submit(irb, ended -> {});
            port.loop().runUntil(idle);
        }

        @TearDown
        public void close() {
            port.close();
        }
    }

    @State(Scope.Thread)
    public static class Plain extends Rig {
        public Plain() {
            super(miniport -> miniport);
        }
    }

    @State(Scope.Thread)
    public static class Captured extends Rig {
        public Captured() {
            super(miniport -> new CapturingMiniport(miniport, new TraceSink() {
                @Override
                public void flush() {}

                @Override
                public void close() {}
            }));
        }
    }

    @Benchmark
    public long unwrappedWithTwoClockReads(Plain rig) {
        long startNanos = System.nanoTime();
        rig.read();
        return System.nanoTime() - startNanos;
    }

    @Benchmark
    public void captured(Captured rig) {
        rig.read();
    }
}
