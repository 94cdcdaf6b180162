package dev.irbtrace.replay;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.irbtrace.miniport.Clock;
import dev.irbtrace.miniport.DeviceSettings;
import dev.irbtrace.miniport.Devices;
import dev.irbtrace.miniport.EventLoop;
import dev.irbtrace.miniport.Miniport;
import dev.irbtrace.miniport.Port;
import dev.irbtrace.miniport.data.SectorPattern;
import dev.irbtrace.replay.issue.ReplayStatistics;
import dev.irbtrace.replay.issue.Verifier;
import dev.irbtrace.replay.plan.ReplayOptions;
import dev.irbtrace.replay.plan.ReplayOptions.Fit;
import dev.irbtrace.replay.plan.ReplayOptions.Timing;
import dev.irbtrace.replay.plan.StepQueue;
import dev.irbtrace.replay.plan.TargetPairing;
import dev.irbtrace.replay.plan.TracePrescan;
import dev.irbtrace.schema.Addressing;
import dev.irbtrace.schema.Commands;
import dev.irbtrace.schema.Coverage;
import dev.irbtrace.schema.DeviceDescription;
import dev.irbtrace.schema.DeviceKind;
import dev.irbtrace.schema.ErrorClass;
import dev.irbtrace.schema.Irb;
import dev.irbtrace.schema.IrbFunction;
import dev.irbtrace.schema.IrbtraceException;
import dev.irbtrace.schema.Op;
import dev.irbtrace.schema.PacketOpcode;
import dev.irbtrace.schema.TraceListener;
import dev.irbtrace.schema.TraceSource;
import dev.irbtrace.schema.TraceStart;
import dev.irbtrace.schema.Traits;
import dev.irbtrace.schema.TrimRanges;
import dev.irbtrace.schema.pairing.AttemptPairer;
import dev.irbtrace.testing.MemoryTrace;
import dev.irbtrace.testing.TraceBuilder;
import dev.irbtrace.text.Setting;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

class PortReplayTest {
    private static final DeviceDescription CD = DeviceDescription.disk(0, "cd")
            .withKind(DeviceKind.CDROM)
            .withSectorBytes(2048, 2048)
            .withSectorCount(1000);

    private final ReplayOptions options = new ReplayOptions();
    private final SteadyMiniport target = new SteadyMiniport();
    private TraceBuilder trace = new TraceBuilder();

    @Test
    void aSlowCompletionDelaysNoUnrelatedRequest() {
        trace.write(1000, 0, 8);
        trace.read(1100, 100, 8);
        trace.read(1300, 200, 8);
        target.latencyMicros = irb -> 5000;
        options.speed = 2;
        ReplayReport result = replay();
        assertThat(target.log).containsExactly("0us write 0+8", "50us read 100+8", "150us read 200+8");
        assertThat(result.statistics().lateness.maxNanos()).isZero();
    }

    @Test
    void aStallLeavesNoPermanentLateness() {
        LongStream.range(0, 5).forEach(i -> trace.read(100 * i, i, 1));
        target.devices = List.of(target.devices.get(0).withQueueDepth(1));
        target.latencyMicros = irb -> Addressing.lba(irb) == 0 ? 250 : 10;
        ReplayStatistics statistics = replay().statistics();
        assertThat(target.log)
                .containsExactly(
                        "0us read 0+1", "250us read 1+1", "260us read 2+1", "300us read 3+1", "400us read 4+1");
        assertThat(List.of(statistics.heldByQueue, statistics.heldByOrder, statistics.lateness.maxNanos()))
                .containsExactly(2L, 0L, 150_000L);
    }

    @ParameterizedTest
    @EnumSource(Timing.class)
    void overlappingWritesAndFlushesKeepTheirOrderAndOthersPassThem(Timing timing) {
        trace.write(0, 0, 8);
        trace.write(0, 7, 8);
        trace.write(0, 15, 8);
        trace.flush(0);
        trace.write(0, 100, 8);
        trace.read(0, 200, 8);
        trace.read(0, 100, 1);
        options.timing = timing;
        target.latencyMicros = irb -> Addressing.lba(irb) == 15 ? 5 : 100;
        assertThat(replay().statistics().heldByOrder).isEqualTo(4);
        assertThat(target.log)
                .containsExactly(
                        "0us write 0+8",
                        "0us write 15+8",
                        "0us read 200+8",
                        "100us write 7+8",
                        "200us flush",
                        "300us write 100+8",
                        "400us read 100+1");
    }

    @ParameterizedTest
    @CsvSource({"10, 60, 65, 95", "100, 150, 155, 275", "1000, 1050, 1055, 2075"})
    void dependentTimingKeepsThinkTimes(long latencyMicros, long second, long third, long fourth) {
        trace.read(0, 0, 1).ok(100);
        trace.read(150, 1, 1).ok(250);
        trace.read(155, 2, 1).ok(255);
        trace.read(275, 3, 1).ok(375);
        options.timing = Timing.DEPENDENT;
        target.latencyMicros = irb -> latencyMicros;
        replay();
        assertThat(target.log)
                .containsExactly("0us read 0+1", second + "us read 1+1", third + "us read 2+1", fourth + "us read 3+1");
    }

    @Test
    void dependentTimingIsRefusedWithoutCompletions() {
        trace = new TraceBuilder(TraceStart.of("t", "fio").withCoverage(Coverage.SUBMISSIONS));
        options.timing = Timing.DEPENDENT;
        assertThatThrownBy(this::replay).hasMessageContaining("dependent timing needs completions");
    }

    @Test
    void asapKeepsTheQueueDepth() {
        LongStream.range(0, 5).forEach(i -> trace.read(1000 * i, i, 1));
        options.timing = Timing.ASAP;
        options.queueDepth = 2;
        replay();
        assertThat(target.log)
                .containsExactly("0us read 0+1", "0us read 1+1", "10us read 2+1", "10us read 3+1", "20us read 4+1");
    }

    @ParameterizedTest
    @CsvSource({"false, 1", "true, 3"})
    void recordedRetriesAreSentOnlyVerbatim(boolean verbatim, int count) {
        trace.read(0, 5, 1)
                .fails(10, ErrorClass.MEDIA, 5)
                .retry(20)
                .fails(30, ErrorClass.MEDIA, 5)
                .retry(40)
                .ok(50);
        options.verbatim = verbatim;
        assertThat(replay().requestCount()).isEqualTo(count);
    }

    @Test
    void aWindowAnOperationLoopsAndACapOnGapsCombine() {
        trace.read(0, 0, 1);
        trace.read(100, 1, 1);
        trace.write(150, 2, 1);
        trace.read(9000, 3, 1);
        trace.read(9500, 4, 1);
        options.fromNanos = 100_000;
        options.untilNanos = 9_500_000;
        options.ops = EnumSet.of(Op.READ);
        options.maxGapNanos = 70_000;
        options.passes = 2;
        replay();
        assertThat(target.log).containsExactly("0us read 1+1", "70us read 3+1", "140us read 1+1", "210us read 3+1");
    }

    @Test
    void itCanEndWithAChosenFlush() {
        LongStream.range(0, 3).forEach(i -> {
            trace.write(100 * i, i, 1);
            trace.flush(100 * i + 50);
        });
        options.lastFlush = 2;
        replay();
        assertThat(target.log).containsExactly("0us write 0+1", "50us flush", "100us write 1+1", "150us flush");
        options.lastFlush = 4;
        assertThatThrownBy(this::replay).hasMessageContaining("there is no flush 4: the trace has 3");
    }

    @Test
    void devicesArePairedByNameOnOneClock() {
        DeviceDescription a = target.devices.get(0).withName("a");
        trace = new TraceBuilder(TraceStart.of("t", "capture"), a, a.withId(1).withName("b"));
        trace.write(0, 0, 1).on(1);
        trace.write(5, 0, 1).on(0);
        assertThatThrownBy(this::replay).hasMessageContaining("the trace has 2 devices (a, b) and the target has 1");
        target.devices = List.of(a.withName("b"), a.withId(1).at(1, 0, 0));
        replay();
        assertThat(target.log).containsExactly("0us write 0+1 on b", "5us write 0+1 on a");
    }

    @ParameterizedTest
    @CsvSource({
        "WRAP, 512, 0us read 1000+8",
        "SCALE, 512, 0us read 512+8",
        "WRAP, 4096, 0us read 125+1",
        "SCALE, 4096, 0us read 64+1"
    })
    void aTargetThatIsTooSmallOrHasOtherSectorsNeedsAFit(Fit fit, int sectorBytes, String expected) {
        trace.read(0, (1 << 20) + 1000, 8);
        target.devices = List.of(target.devices
                .get(0)
                .withSectorBytes(sectorBytes, sectorBytes)
                .withSectorCount((512 << 10) / sectorBytes));
        assertThatThrownBy(this::replay).hasMessageContaining(Setting.FIT.with("wrap"));
        assertThat(target.log).isEmpty();
        options.fit = fit;
        replay();
        assertThat(target.log).containsExactly(expected);
    }

    @Test
    void whatTheTargetCannotTakeAtOnceIsSplitAndWhatTheTraceLacksIsCounted() {
        trace.read(0, 0, 20);
        trace.read(1, 0, 1).submission.traits = Traits.ADDRESS_UNKNOWN;
        target.devices = List.of(target.devices.get(0).withMaxTransferBytes(8192));
        assertThat(replay().skippedByReason())
                .containsExactly(Map.entry("whose address or length the trace lacks", 1L));
        assertThat(target.log).containsExactly("0us read 0+16", "0us read 16+4");
    }

    @Test
    void aReadOnlyTargetIsRefusedBeforeAnythingIsSent() {
        trace.read(0, 0, 1);
        trace.trim(1, 0, 1);
        target.devices = List.of(target.devices.get(0).withFeatures(DeviceDescription.READ_ONLY));
        assertThatThrownBy(this::replay).hasMessageContaining(Setting.ALLOW_WRITES.toString());
        assertThat(target.log).isEmpty();
    }

    @Test
    void aTraceLongerThanTheReadAheadArrivesWholeAndInOrder() {
        LongStream.range(0, 100_000).forEach(i -> trace.read(i, i, 1));
        replay();
        assertThat(target.log)
                .isEqualTo(LongStream.range(0, 100_000)
                        .mapToObj(i -> i + "us read " + i + "+1")
                        .toList());
    }

    @ParameterizedTest
    @CsvSource({"'', 0", "'faults: [{kind: corrupt, lba: 40, times: 1}]', 1"})
    void verifyingFindsASilentlyCorruptedSectorAndNothingElse(String faults, long wrongSectors, @TempDir Path directory)
            throws IOException {
        Random random = new Random(1);
        for (int i = 0; i < 3000; i++) {
            int kind = i < 100 ? 0 : random.nextInt(20);
            long lba = random.nextInt(200);
            if (kind == 19) {
                trace.trim(i, 100 + lba, 1 + random.nextInt(16));
            } else {
                trace.submit(
                        i,
                        Commands.transfer(
                                new Irb(),
                                target.devices.get(0),
                                kind < 9 ? Op.WRITE : Op.READ,
                                lba,
                                1 + random.nextInt(16),
                                false));
            }
        }
        options.data = ReplayOptions.Data.PATTERN;
        options.verify = true;
        Path file = Files.writeString(directory.resolve("d.yaml"), "extends: hdd\ntrim: true\n" + faults);
        ReplayStatistics verification = replayOn(Devices.open(file.toString(), DeviceSettings.defaults()))
                .statistics();
        assertThat(verification.checkedSectors).isGreaterThan(10_000);
        assertThat(verification.wrongSectors).isEqualTo(wrongSectors);
    }

    @Test
    void aReadThatMovesNothingIsNotVerifiedByWhatItsBufferHeld() {
        trace.write(0, 0, 8);
        trace.read(100, 0, 8);
        options.data = ReplayOptions.Data.PATTERN;
        options.verify = true;
        assertThat(replay().statistics().wrongSectors).isEqualTo(8);
    }

    @Test
    void theBuffersOfManyTargetsHaveOneLimit() {
        DeviceDescription disk = target.devices.get(0).withMaxTransferBytes(16 << 20);
        target.devices = IntStream.range(0, 8)
                .mapToObj(id -> disk.withId(id).withName("d" + id).at(id, 0, 0))
                .toList();
        trace = new TraceBuilder(TraceStart.of("t", "capture"), target.devices.toArray(DeviceDescription[]::new));
        target.devices.forEach(device -> trace.read(0, 0, 1 << 15).on(device.id()));
        options.transfersReadData = true;
        replay();
        assertThat(target.log)
                .hasSize(8)
                .filteredOn(line -> line.startsWith("0us"))
                .hasSize(6);
    }

    @Test
    void aStopDoesNotWaitForARequestThatHangs() {
        trace.read(0, 0, 1);
        trace.read(10, 1, 1);
        MemoryTrace recorded = trace.build();
        try (Port port = new Port(new EventLoop(Clock.virtual()), target)) {
            PortReplay replay = prepare(recorded, recorded::source, port);
            target.latencyMicros = irb -> {
                replay.stop();
                return 20_000_000;
            };
            assertThat(replay.run().statistics().durationNanos).isEqualTo(3_000_000_000L);
            assertThat(target.log).containsExactly("0us read 0+1");
        }
    }

    @Test
    @Timeout(value = 60, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
    void aStopReachesAReaderThatFindsNothingToSend() {
        trace.read(0, 0, 1).submission.traits = Traits.ADDRESS_UNKNOWN;
        options.passes = Integer.MAX_VALUE;
        MemoryTrace recorded = trace.build();
        try (Port port = new Port(new EventLoop(Clock.system()), target)) {
            PortReplay replay = prepare(recorded, recorded::source, port);
            replay.stop();
            ReplayReport report = replay.run();
            assertThat(report.wasStopped()).isTrue();
            assertThat(report.attributes()).containsEntry("stopped", "true");
        }
    }

    @Test
    void staleDataIsNotTakenForTheLatest() {
        Verifier verifier = new Verifier(1, 10);
        ByteBuffer stale = ByteBuffer.allocate(1024);
        SectorPattern.fill(stale, 0, 1024, 0, verifier.write(0, 1024));
        verifier.write(512, 1024);
        ReplayStatistics result = new ReplayStatistics();
        verifier.check(stale, 0, 1024, target.devices.get(0), result);
        assertThat(List.of(result.checkedSectors, result.wrongSectors, result.firstWrongSector))
                .containsExactly(2L, 1L, "sector 1 of disk");
    }

    @Test
    void flushesAreCountedThroughAllPasses() {
        trace.flush(0);
        trace.flush(100);
        options.passes = 3;
        options.lastFlush = 5;
        assertThat(replay().requestCount()).isEqualTo(5);
        options.lastFlush = 7;
        assertThatThrownBy(this::replay).hasMessageContaining("no flush 7: the trace has 2 in each of 3 passes");
    }

    @Test
    void writesThatLackRecordedDataAreCounted() {
        trace.write(0, 0, 1).submission.data = new byte[512];
        trace.write(10, 1, 1);
        trace.write(20, 2, 2).submission.data = new byte[512];
        trace.read(30, 0, 1);
        options.data = ReplayOptions.Data.RECORDED;
        assertThat(replay().warnings()).singleElement().asString().contains("lacks the data of 2 writes");
        options.data = ReplayOptions.Data.PATTERN;
        assertThat(replay().warnings()).isEmpty();
    }

    @Test
    void dependentTimingWaitsForARequestThatSucceededOnARetry() {
        trace.read(0, 0, 1).fails(10, ErrorClass.MEDIA, 0).retry(20).ok(30);
        trace.read(35, 1, 1).ok(45);
        options.timing = Timing.DEPENDENT;
        target.latencyMicros = irb -> 100;
        replay();
        assertThat(target.log).containsExactly("0us read 0+1", "105us read 1+1");
    }

    @Test
    void dependentTimingForgetsTheOldestRequestWhenTooManyCompletionsAreLost() {
        int lost = 2 * AttemptPairer.MAX_IN_FLIGHT;
        trace.read(0, 0, 1).ok(lost + 1);
        LongStream.rangeClosed(1, lost).forEach(i -> trace.read(i, i, 1));
        trace.read(lost + 2, 7, 8);
        options.timing = Timing.DEPENDENT;
        target.latencyMicros = irb -> Addressing.lba(irb) == 0 ? 5_000_000 : 10;
        replay();
        assertThat(target.log.get(lost + 1)).isEqualTo(lost + 2 + "us read 7+8");
    }

    @Test
    @Timeout(value = 60, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
    void requestsCompleteWhileTheSourceIsStalled() {
        int queued = 40 * StepQueue.CHUNK_STEPS;
        LongStream.range(0, queued + 100).forEach(i -> trace.read(i, i, 1));
        MemoryTrace recorded = trace.build();
        AtomicReference<PortReplay> replay = new AtomicReference<>();
        Runnable stall = () -> {
            while (replay.get().completedCount() < queued) {
                Thread.onSpinWait();
            }
        };
        try (Port port = new Port(new EventLoop(Clock.system()), target)) {
            replay.set(prepare(recorded, () -> interrupted(recorded, queued + 50, stall), port));
            ReplayReport report = replay.get().run();
            assertThat(report.requestCount()).isEqualTo(queued + 100);
            assertThat(report.statistics().readerFellBehind).isTrue();
        }
    }

    @Test
    void aFailureOfTheSourceIsThrownAfterTheRequestsBeforeIt() {
        LongStream.range(0, 5).forEach(i -> trace.read(100 * i, i, 1));
        MemoryTrace recorded = trace.build();
        IrbtraceException failure = new IrbtraceException("the file is damaged", "");
        Runnable fail = () -> {
            throw failure;
        };
        try (Port port = new Port(new EventLoop(Clock.virtual()), target)) {
            assertThatThrownBy(prepare(recorded, () -> interrupted(recorded, 4, fail), port)::run)
                    .isSameAs(failure);
        }
        assertThat(target.log).containsExactly("0us read 0+1", "100us read 1+1");
    }

    @Test
    void diskRequestsBecomePacketCommandsForACdDrive() {
        trace.read(0, 8, 8);
        trace.flush(10);
        options.fit = Fit.WRAP;
        target.devices = List.of(CD);
        List<Boolean> isPacket = new ArrayList<>();
        target.latencyMicros = irb -> {
            isPacket.add(IrbFunction.isAtapi(irb.function()));
            return 10;
        };
        assertThat(replay().skippedByReason()).containsExactly(Map.entry("that are for another kind of device", 1L));
        assertThat(target.log).containsExactly("0us read 2+2");
        assertThat(isPacket).containsExactly(true);
    }

    @Test
    void packetReadsBecomeAtaCommandsForADisk() {
        trace = new TraceBuilder(TraceStart.of("t", "capture"), CD);
        trace.submit(0, Commands.transfer(new Irb(), CD, Op.READ, 16, 2, false));
        trace.submit(10, Commands.packet(new Irb(), PacketOpcode.INQUIRY.code(), 36));
        options.fit = Fit.WRAP;
        assertThat(replay().skippedByReason()).containsExactly(Map.entry("that are for another kind of device", 1L));
        assertThat(target.log).containsExactly("0us read 64+8");
    }

    @ParameterizedTest
    @CsvSource({"2097152, 100+8 5000+16", "4096, 100+8|904+16"})
    void aTrimOfSeveralRangesIsSplitOnlyIfARangeMoves(long targetSectors, String expected) {
        ByteBuffer ranges = ByteBuffer.allocate(TrimRanges.BLOCK_BYTES).order(ByteOrder.LITTLE_ENDIAN);
        ranges.putLong(8L << 48 | 100).putLong(16L << 48 | 5000);
        trace.trim(0, 100, 8).submission.data = ranges.array();
        options.fit = Fit.WRAP;
        target.devices = List.of(target.devices.get(0).withSectorCount(targetSectors));
        List<String> commands = new ArrayList<>();
        target.latencyMicros = irb -> {
            List<String> sent = new ArrayList<>();
            TrimRanges.forEach(irb.buffer(), TrimRanges.BLOCK_BYTES, (lba, sectors) -> sent.add(lba + "+" + sectors));
            commands.add(String.join(" ", sent));
            return 10;
        };
        assertThat(replay().requestCount()).isEqualTo(1);
        assertThat(String.join("|", commands)).isEqualTo(expected);
    }

    @Test
    void theWarmUpTraceHasConflictsAndFillsTheQueue() {
        MemoryTrace warmUp = MemoryTrace.of(new WarmUpTrace(true, 0));
        target.latencyMicros = irb -> 200;
        try (Port port = new Port(new EventLoop(Clock.virtual()), target)) {
            ReplayReport report = prepare(warmUp, warmUp::source, port).run();
            assertThat(report.requestCount()).isEqualTo(8000);
            assertThat(report.statistics().heldByOrder).isPositive();
            assertThat(report.statistics().heldByQueue).isPositive();
        }
        assertThat(MemoryTrace.of(new WarmUpTrace(false, 0)).submissions()).allMatch(each -> each.op() == Op.READ);
    }

    /** A source that runs {@code action} after that many events. */
    private static TraceSource interrupted(MemoryTrace recorded, int eventCount, Runnable action) {
        TraceSource source = recorded.source();
        return new TraceSource() {
            private int delivered;

            @Override
            public boolean poll(TraceListener listener) {
                if (delivered++ == eventCount) {
                    action.run();
                }
                return source.poll(listener);
            }

            @Override
            public void close() {}
        };
    }

    private PortReplay prepare(MemoryTrace recorded, Supplier<TraceSource> source, Port port) {
        TracePrescan prescan = TracePrescan.of(recorded.source(), options, false);
        return new PortReplay(source, port, new TargetPairing(prescan, port.devices(), options), options);
    }

    private ReplayReport replay() {
        return replayOn(target);
    }

    private ReplayReport replayOn(Miniport miniport) {
        MemoryTrace recorded = trace.build();
        try (Port port = new Port(new EventLoop(Clock.virtual()), miniport)) {
            return prepare(recorded, recorded::source, port).run();
        }
    }
}
