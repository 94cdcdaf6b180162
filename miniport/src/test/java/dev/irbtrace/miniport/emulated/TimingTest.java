package dev.irbtrace.miniport.emulated;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.irbtrace.miniport.ActiveIrb;
import dev.irbtrace.miniport.DeviceSettings;
import dev.irbtrace.schema.Commands;
import dev.irbtrace.schema.Op;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** All on the virtual clock: these are the models' figures, not the machine's. */
class TimingTest extends OnEmulatedDevice {
    private static final int RANDOM = -1;

    private long[] latencies;

    @Test
    void aHardDiskDoesAbout80RandomReadsASecondAndTwiceThatWithAFullQueue() {
        open("extends: hdd");

        assertThat(perSecond(Op.READ, 8, 1, RANDOM)).isBetween(70.0, 90.0);
        assertThat(perSecond(Op.READ, 8, 32, RANDOM)).isBetween(150.0, 260.0);
        assertThat(latencies[latencies.length - 1]).as("nothing starves").isLessThan(700 * MS);
    }

    @ParameterizedTest
    @EnumSource(names = {"READ", "WRITE"})
    void aHardDiskStreamsAtTheRateOfTheZone(Op op) {
        long end = open("extends: hdd").device().sectorCount();

        assertThat(perSecond(op, 2048, 1, 0) * (1 << 20)).isCloseTo(210e6, withinPercentage(5));
        assertThat(perSecond(op, 2048, 1, end - 5_000_000) * (1 << 20)).isCloseTo(100e6, withinPercentage(5));
    }

    @Test
    void aCachedWriteIsQuickAndTheFlushPaysForIt() {
        open("extends: hdd");

        assertThat(rig.write(1L << 30, NEW).latencyNanos()).isLessThan(MS / 5);
        assertThat(rig.run(Commands::flush).latencyNanos()).isGreaterThan(2 * MS);
        assertThat(rig.run(Commands::flush).latencyNanos()).isLessThan(MS / 5);
        assertThat(rig.run(rig.writing(1L << 31, NEW, true)).latencyNanos()).isGreaterThan(5 * MS);
    }

    @Test
    void anSsdGainsFromItsChannelsUntilTheLinkIsFull() {
        open("extends: ssd");

        assertThat(perSecond(Op.READ, 8, 1, RANDOM)).isBetween(10_000.0, 13_000.0);
        assertThat(perSecond(Op.READ, 8, 32, RANDOM)).isBetween(80_000.0, 134_000.0);
        assertThat(perSecond(Op.READ, 2048, 4, 0) * (1 << 20)).isCloseTo(550e6, withinPercentage(2));
    }

    @Test
    void garbageCollectionPausesAnSsdAfterEachInterval() {
        open("{extends: ssd, timing: {collection_interval: 2MiB, collection_pause: 50ms}}");

        perSecond(Op.WRITE, 8, 1, RANDOM);

        assertThat(Arrays.stream(latencies).filter(nanos -> nanos > 40 * MS)).hasSize(2000 * 4096 / (2 << 20));
    }

    @Test
    void aCdIsFasterAtItsOuterEdgeAndSlowToSeek() {
        open("extends: cdrom");

        assertThat(perSecond(Op.READ, 16, 1, 320_000)).isGreaterThan(1.8 * perSecond(Op.READ, 16, 1, 0));
        assertThat(perSecond(Op.READ, 1, 1, RANDOM)).isBetween(7.0, 12.0);
    }

    @ParameterizedTest
    @CsvSource({"ssd, 1", "ssd, 32", "hdd, 1", "hdd, 4", "cdrom, 1"})
    void aSlowdownScalesAnyModel(String profile, int depth) {
        open("extends: " + profile);
        double plain = perSecond(Op.READ, 8, depth, RANDOM);

        open("{extends: " + profile + ", timing: {slowdown: 30%}}");

        assertThat(plain / perSecond(Op.READ, 8, depth, RANDOM)).isCloseTo(1.3, withinPercentage(2));
    }

    @ParameterizedTest
    @ValueSource(strings = {"ssd", "hdd", "cdrom"})
    void theSeedDecidesEveryLatency(String profile) {
        List<long[]> runs = new ArrayList<>();
        for (int seed : List.of(5, 5, 6)) {
            open("extends: " + profile, DeviceSettings.defaults().withSeed(seed));
            perSecond(Op.READ, 8, 4, RANDOM);
            runs.add(latencies);
        }

        assertThat(runs.get(0)).isEqualTo(runs.get(1)).isNotEqualTo(runs.get(2));
    }

    @Test
    void measuredQuantilesComeBackAtAnyDepthByOperationAndSize() {
        open("""
                timing:
                  model: measured
                  latencies:
                    - {op: read, quantiles: {p50: 7ms}}
                    - {op: read, up_to: 4KiB, quantiles: {min: 50us, p50: 100us, p99: 10ms, max: 1s}}
                    - {quantiles: {p50: 3ms}}
                """);

        perSecond(Op.READ, 8, 32, RANDOM);

        assertThat(latencies[999]).isCloseTo(100_000, withinPercentage(1));
        assertThat(latencies[1979]).isCloseTo(10 * MS, withinPercentage(15));
        var large = rig.submit(rig.reading(0, 9));
        assertThat(rig.run(Commands::flush).latencyNanos()).isEqualTo(3 * MS);
        assertThat(rig.await(large).latencyNanos()).isEqualTo(7 * MS);
    }

    /** Keeps that many requests going until 2000 are done, from a sector onwards or at random. */
    private double perSecond(Op op, int sectors, int depth, long firstLba) {
        Random random = new Random(1);
        long startNanos = rig.loop.nowNanos();
        latencies = new long[2000];
        for (int i = 0; i < latencies.length; i++) {
            rig.loop.runUntil(() -> rig.port.outstanding() < depth);
            long lba = firstLba == RANDOM
                    ? random.nextLong(rig.device().sectorCount() - sectors)
                    : firstLba + (long) i * sectors;
            ActiveIrb irb = rig.port.allocate(0);
            Commands.transfer(irb, rig.device(), op, lba, sectors, false);
            int index = i;
            long submitNanos = rig.loop.nowNanos();
            rig.port.submit(irb, ended -> latencies[index] = rig.loop.nowNanos() - submitNanos);
        }
        rig.port.drain();
        Arrays.sort(latencies);
        return latencies.length * 1e9 / (rig.loop.nowNanos() - startNanos);
    }
}
