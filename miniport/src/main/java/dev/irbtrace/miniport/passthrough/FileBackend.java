package dev.irbtrace.miniport.passthrough;

import static dev.irbtrace.schema.Addressing.UNKNOWN;
import static java.util.Objects.requireNonNullElse;

import dev.irbtrace.io.CloseOnFailure;
import dev.irbtrace.miniport.ActiveIrb;
import dev.irbtrace.miniport.DeviceSettings;
import dev.irbtrace.miniport.ata.AtaResult;
import dev.irbtrace.miniport.ata.IdentifyData;
import dev.irbtrace.miniport.ata.TrimCommand;
import dev.irbtrace.miniport.data.AlignedBuffers;
import dev.irbtrace.miniport.storage.BlockDevice;
import dev.irbtrace.miniport.storage.FileIo;
import dev.irbtrace.miniport.storage.ImageFile;
import dev.irbtrace.schema.Addressing;
import dev.irbtrace.schema.AtaOpcode;
import dev.irbtrace.schema.DeviceDescription;
import dev.irbtrace.schema.IrbFlags;
import dev.irbtrace.schema.IrbtraceException;
import dev.irbtrace.schema.Op;
import dev.irbtrace.schema.codec.IoMethod;
import dev.irbtrace.text.Setting;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** An image or a block device that behaves as a plain ATA disk. */
final class FileBackend implements Backend {
    /** Copying more than this would delay the event loop, even from memory. */
    static final int MAX_PLAIN_BYTES = 1 << 20;

    private static final int QUEUE_DEPTH = 64;
    private static final int MAX_TRANSFER_BYTES = 32 << 20;
    private static final int SCRATCH_BYTES = 1 << 20;

    private final long sizeBytes;
    private final DeviceDescription device;
    private final ImageFile file;
    private final @Nullable DirectFile direct;
    private final boolean inMemory;
    private final @Nullable CacheReader cache;
    private final @Nullable AioQueue queue;

    /** Where the event loop reads an image in memory to, if the IRB has no buffer. */
    private final @Nullable ByteBuffer discarded;

    FileBackend(Path path, DeviceSettings settings) {
        this.sizeBytes = ImageFile.sizeOf(path);
        this.device = describe(path, sizeBytes, settings.allowWrites());
        this.inMemory = !settings.direct() && ImageFile.isInMemory(path);
        this.discarded = inMemory ? AlignedBuffers.allocate(MAX_PLAIN_BYTES) : null;
        try (CloseOnFailure opened = new CloseOnFailure()) {
            this.file = opened.add(ImageFile.open(path, settings.allowWrites()));
            this.direct = settings.direct() ? new DirectFile(path, settings.allowWrites()) : null;
            opened.keep();
        } catch (IOException | UnsupportedOperationException failure) {
            throw new IrbtraceException(
                    path + ": its file system refuses direct I/O", "Leave out " + Setting.DIRECT, failure);
        }
        this.cache = direct == null && !inMemory && Files.isRegularFile(path) ? CacheReader.open(path) : null;
        this.queue =
                direct == null ? null : AioQueue.open(path, settings.allowWrites(), QUEUE_DEPTH, direct.blockBytes);
    }

    @Override
    public DeviceDescription device() {
        return device;
    }

    @Override
    public IoMethod method() {
        if (direct != null) {
            return queue != null ? IoMethod.DIRECT_AIO : IoMethod.DIRECT_THREADS;
        }
        return inMemory ? IoMethod.INLINE : cache != null ? IoMethod.CACHE_FIRST : IoMethod.THREADS;
    }

    @Override
    public boolean tryPerform(ActiveIrb irb, @Nullable ByteBuffer data, AtaResult result) throws IOException {
        Op op = Addressing.op(irb);
        if (cache != null && op == Op.READ) {
            long offset = plainOffset(irb, op, sizeBytes);
            boolean isRead = offset != UNKNOWN && cache.tryRead(offset, data, (int) irb.dataTransferLength());
            result.transferred(isRead ? irb.dataTransferLength() : 0);
            return isRead;
        }
        boolean staysInMemory = inMemory
                ? op == Op.READ || op == Op.WRITE || op == Op.FLUSH
                : cache != null && op == Op.WRITE && !Addressing.isFua(irb);
        if (!staysInMemory || irb.dataTransferLength() > MAX_PLAIN_BYTES) {
            return false;
        }
        perform(irb, data == null && op == Op.READ ? discarded : data, result);
        return true;
    }

    @Override
    public boolean trySubmit(ActiveIrb irb, @Nullable ByteBuffer data, AioQueue.Listener listener) {
        if (direct == null || queue == null) {
            return false;
        }
        Op op = Addressing.op(irb);
        long offset = plainOffset(irb, op, direct.wholeBlocksEnd);
        int lengthBytes = (int) irb.dataTransferLength();
        return offset != UNKNOWN
                && (op == Op.READ
                        ? queue.tryRead(offset, data, lengthBytes, listener)
                        : queue.tryWrite(offset, data, lengthBytes, listener));
    }

    @Override
    public @Nullable AioQueue queue() {
        return queue;
    }

    @Override
    public void perform(ActiveIrb irb, @Nullable ByteBuffer data, AtaResult result) throws IOException {
        AtaOpcode opcode = requireNonNullElse(Addressing.ata(irb), AtaOpcode.NOP);
        switch (opcode.op()) {
            case READ, WRITE -> transfer(irb, opcode.op(), data, result);
            case FLUSH -> flush();
            case TRIM -> trim(irb, result);
            case OTHER -> performOther(irb, opcode, result);
        }
    }

    @Override
    public void prepareForPowerOff(ActiveIrb irb, AtaResult result) throws IOException {
        flush();
    }

    @Override
    public void close() throws IOException {
        try (file;
                direct;
                cache) {
            if (queue != null) {
                queue.close();
            }
            flush();
        }
    }

    /**
     * Where a plain transfer starts, or UNKNOWN for any other IRB. A plain one is a small read or write without FUA
     * that ends by {@code endOffset} and fills its buffer exactly.
     */
    private long plainOffset(ActiveIrb irb, Op op, long endOffset) {
        long lba = Addressing.lba(irb);
        long offset = lba * device.logicalSectorBytes();
        long lengthBytes = Addressing.sectors(irb) * device.logicalSectorBytes();
        boolean isPlain = (op == Op.READ || op == Op.WRITE)
                && Addressing.ata(irb) != null
                && irb.hasFlag(op == Op.READ ? IrbFlags.DATA_IN : IrbFlags.DATA_OUT)
                && !Addressing.isFua(irb)
                && lengthBytes == irb.dataTransferLength()
                && lengthBytes <= MAX_PLAIN_BYTES
                && lba != UNKNOWN
                && offset + lengthBytes <= endOffset;
        return isPlain ? offset : UNKNOWN;
    }

    private void performOther(ActiveIrb irb, AtaOpcode opcode, AtaResult result) throws IOException {
        switch (opcode) {
            case IDENTIFY_DEVICE -> result.reply(HexFormat.of().parseHex(device.identifyHex()));
            case CHECK_POWER_MODE -> result.count(0xFF);
            case STANDBY_IMMEDIATE, STANDBY -> flush();
            case IDLE_IMMEDIATE, IDLE, SET_MULTIPLE_MODE, RECALIBRATE -> {}
            case READ_NATIVE_MAX_ADDRESS_EXT -> result.lba(device.sectorCount() - 1);
            case READ_VERIFY_SECTORS, READ_VERIFY_SECTORS_EXT -> {
                long lba = Addressing.lba(irb);
                long sectors = Addressing.sectors(irb);
                if (result.requireSectors(lba, sectors)) {
                    read(lba * device.logicalSectorBytes(), null, sectors * device.logicalSectorBytes());
                }
            }
            default -> result.abort();
        }
    }

    private void transfer(ActiveIrb irb, Op op, @Nullable ByteBuffer data, AtaResult result) throws IOException {
        long lba = Addressing.lba(irb);
        long sectors = Addressing.sectors(irb);
        if (!result.requireSectors(lba, sectors)) {
            return;
        }
        long offset = lba * device.logicalSectorBytes();
        long lengthBytes = sectors * device.logicalSectorBytes();
        result.transferred(lengthBytes);
        if (op == Op.READ) {
            read(offset, data, Math.min(lengthBytes, result.dataInBytes()));
        } else if (lengthBytes <= result.dataOutBytes()) {
            write(offset, data, (int) lengthBytes);
            if (Addressing.isFua(irb)) {
                file.sync();
            }
        }
    }

    private void read(long offset, @Nullable ByteBuffer data, long lengthBytes) throws IOException {
        if (data == null && lengthBytes > SCRATCH_BYTES) {
            for (long done = 0; done < lengthBytes; done += SCRATCH_BYTES) {
                read(offset + done, null, Math.min(SCRATCH_BYTES, lengthBytes - done));
            }
        } else if (direct == null || !direct.read(offset, data, (int) lengthBytes)) {
            file.read(offset, data != null ? data : BounceBuffer.of((int) lengthBytes), 0, (int) lengthBytes);
        }
    }

    /** Without a buffer it writes zeroes, and never what an earlier read left in the scratch buffer. */
    private void write(long offset, @Nullable ByteBuffer data, int lengthBytes) throws IOException {
        if (direct != null && direct.write(offset, data, lengthBytes)) {
            return;
        }
        // An image that ends inside a sector grows only if data would be lost otherwise.
        int insideBytes = (int) Math.min(lengthBytes, sizeBytes - offset);
        if (data != null) {
            boolean fits = FileIo.isZero(data, insideBytes, lengthBytes - insideBytes)
                    && (insideBytes == lengthBytes || !file.isLongerThan(sizeBytes));
            file.write(offset, data, 0, fits ? insideBytes : lengthBytes);
            return;
        }
        for (int done = 0; done < insideBytes; done += SCRATCH_BYTES) {
            int stepBytes = Math.min(SCRATCH_BYTES, insideBytes - done);
            ByteBuffer zeroes = BounceBuffer.of(stepBytes);
            FileIo.zero(zeroes, 0, stepBytes);
            file.write(offset + done, zeroes, 0, stepBytes);
        }
    }

    private void flush() throws IOException {
        if (!device.has(DeviceDescription.READ_ONLY)) {
            file.sync();
        }
    }

    private void trim(ActiveIrb irb, AtaResult result) throws IOException {
        if (!device.has(DeviceDescription.TRIM)) {
            result.abort();
            return;
        }
        for (TrimCommand.Range range : TrimCommand.ranges(irb, result)) {
            file.trim(range.lba() * device.logicalSectorBytes(), range.sectors() * device.logicalSectorBytes());
        }
    }

    private static DeviceDescription describe(Path path, long sizeBytes, boolean writable) {
        Optional<BlockDevice> block = BlockDevice.behind(path);
        int logicalBytes = (int) attribute(block, "queue/logical_block_size", 512);
        int features = DeviceDescription.LBA48
                | DeviceDescription.FUA
                | (writable ? 0 : DeviceDescription.READ_ONLY)
                | (Files.isRegularFile(path) ? DeviceDescription.TRIM | DeviceDescription.ZEROES_AFTER_TRIM : 0)
                | (attribute(block, "queue/discard_max_bytes", 0) > 0 ? DeviceDescription.TRIM : 0)
                | (attribute(block, "queue/rotational", 0) > 0 ? DeviceDescription.ROTATIONAL : 0);
        String name = String.valueOf(path.getFileName());
        String model = block.map(each -> each.text("device/model"))
                .filter(text -> !text.isEmpty())
                .orElse("irbtrace file");
        DeviceDescription device = DeviceDescription.disk(0, name)
                .withSectorBytes(logicalBytes, (int) attribute(block, "queue/physical_block_size", logicalBytes))
                .withSectorCount((sizeBytes + logicalBytes - 1) / logicalBytes)
                .withQueueDepth(QUEUE_DEPTH)
                .withMaxTransferBytes(MAX_TRANSFER_BYTES)
                .withFeatures(features)
                .withAttributes(Map.of("model", model, "serial", name, "firmware", "1.0"));
        // The page cache is its write cache.
        return device.withIdentifyHex(
                IdentifyData.of(device).feature(82, 5, true).toHex());
    }

    private static long attribute(Optional<BlockDevice> block, String name, long otherwise) {
        return block.map(each -> each.number(name, otherwise)).orElse(otherwise);
    }
}
