package dev.irbtrace.miniport.passthrough;

import static java.util.Collections.nCopies;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.irbtrace.miniport.Clock;
import dev.irbtrace.miniport.DeviceSettings;
import dev.irbtrace.miniport.Devices;
import dev.irbtrace.miniport.Miniport;
import dev.irbtrace.miniport.contract.Rig;
import dev.irbtrace.miniport.internal.CombinedMiniport;
import dev.irbtrace.miniport.storage.ImageFile;
import dev.irbtrace.schema.Commands;
import dev.irbtrace.schema.IrbFunction;
import dev.irbtrace.schema.IrbStatus;
import dev.irbtrace.schema.codec.IoMethod;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** The methods that make their own system calls, against what the JDK reads of the same file. */
class IoMethodsTest {
    private static final int LANES = 48, LANE_SECTORS = 128, LANE_BYTES = LANE_SECTORS * 512;

    private final byte[] content = Rig.noise(LANES * LANE_BYTES, 1);
    private Path image;

    @BeforeEach
    void writeImage(@TempDir Path directory) throws IOException {
        image = Files.write(directory.resolve("disk.img"), content);
        assumeTrue(SystemCalls.ARE_AVAILABLE && !ImageFile.isInMemory(image), "needs Linux and a disk");
    }

    @ParameterizedTest
    @EnumSource(names = {"CACHE_FIRST", "DIRECT_AIO"})
    void manyTransfersInFlightEachGetTheirOwnData(IoMethod method) {
        Random random = new Random(2);
        try (Rig rig = open(method)) {
            for (int round = 0; round < 8; round++) {
                IntStream.range(0, LANES)
                        .mapToObj(lane -> submitRandomTransfer(rig, lane, random))
                        .toList()
                        .forEach(Runnable::run);
            }
        }
        assertThat(image).hasBinaryContent(content);
    }

    @Test
    void aReadThatThePageCacheHoldsOnlyInPartIsWhole() {
        byte[] uncached = Rig.noise(LANE_BYTES, 3);
        try (Rig rig = open(IoMethod.DIRECT_AIO)) {
            rig.write(LANE_SECTORS, uncached).succeeded();
        }
        System.arraycopy(uncached, 0, content, LANE_BYTES, LANE_BYTES);

        try (Rig rig = open(IoMethod.CACHE_FIRST)) {
            assertThat(rig.read(0, 3 * LANE_SECTORS).succeeded().data())
                    .isEqualTo(Arrays.copyOf(content, 3 * LANE_BYTES));
        }
    }

    @Test
    void countsTheReadsThatMissThePageCache() throws IOException {
        Miniport disks = Devices.openAll(List.of("file:" + image, "null"), nCopies(2, DeviceSettings.defaults()));
        try (Rig rig = new Rig(disks, Clock.system())) {
            assumeTrue(rig.device().attributes().get(IoMethod.KEY).equals("cache_first"), "needs cache_first");
            rig.read(0, 8).succeeded();
            assertThat(CombinedMiniport.cacheMissCount(disks)).isZero();

            // A read that comes back short is a miss. One of an evicted page need not be, on a fast disk.
            try (FileChannel file = FileChannel.open(image, StandardOpenOption.WRITE)) {
                file.truncate(4096);
            }
            rig.read(0, 16).succeeded();
            assertThat(CombinedMiniport.cacheMissCount(disks)).isOne();
        }
    }

    @ParameterizedTest
    @EnumSource(names = {"CACHE_FIRST", "DIRECT_AIO"})
    void aShortReadLeaksNothingOfAnEarlierOne(IoMethod method) throws IOException {
        try (Rig rig = open(method);
                FileChannel file = FileChannel.open(image, StandardOpenOption.WRITE)) {
            rig.read(0, 16).succeeded();
            file.truncate(4096);

            assertThat(rig.read(0, 16).succeeded().data()).isEqualTo(Arrays.copyOf(Arrays.copyOf(content, 4096), 8192));
        }
    }

    @Test
    void aResetWaitsForTheTransfersInTheKernel() {
        try (Rig rig = open(IoMethod.DIRECT_AIO)) {
            var reads = IntStream.range(0, LANES)
                    .mapToObj(lane -> rig.submit(rig.reading(lane * (long) LANE_SECTORS, LANE_SECTORS)))
                    .toList();

            rig.run(irb -> Commands.miniportFunction(irb, IrbFunction.LUN_RESET))
                    .succeeded();

            assertThat(reads)
                    .allMatch(CompletableFuture::isDone)
                    .extracting(read -> read.join().status())
                    .isSubsetOf(List.of(IrbStatus.SUCCESS, IrbStatus.BUS_RESET));
            rig.read(0, 8).succeeded();
        }
    }

    /** Half of them are whole blocks. Returns what waits for the transfer and checks it. */
    private Runnable submitRandomTransfer(Rig rig, int lane, Random random) {
        int unit = random.nextBoolean() ? 8 : 1;
        int sectors = unit * (1 + random.nextInt(LANE_SECTORS / 2 / unit));
        int lba = lane * LANE_SECTORS + unit * random.nextInt(LANE_SECTORS / 2 / unit);
        byte[] data = Rig.noise(sectors * 512, random.nextLong());
        if (random.nextBoolean()) {
            System.arraycopy(data, 0, content, lba * 512, data.length);
            var write = rig.submit(rig.writing(lba, data, false));
            return () -> rig.await(write).succeeded();
        }
        ByteBuffer buffer = random.nextBoolean() ? ByteBuffer.allocateDirect(data.length) : ByteBuffer.wrap(data);
        var read = rig.submit(rig.reading(lba, sectors).andThen(irb -> irb.buffer(buffer)));
        return () -> assertThat(rig.await(read).succeeded().data())
                .isEqualTo(Arrays.copyOfRange(content, lba * 512, (lba + sectors) * 512));
    }

    private Rig open(IoMethod method) {
        DeviceSettings settings =
                DeviceSettings.defaults().withAllowWrites(true).withDirect(method == IoMethod.DIRECT_AIO);
        Rig rig = new Rig(Devices.open("file:" + image, settings), Clock.system());
        String chosen = rig.device().attributes().get(IoMethod.KEY);
        if (chosen.endsWith("threads")) {
            rig.close();
        }
        assumeTrue(!chosen.endsWith("threads"), "needs a kernel and a file system with " + method.label());
        assertThat(chosen).isEqualTo(method.label());
        return rig;
    }
}
