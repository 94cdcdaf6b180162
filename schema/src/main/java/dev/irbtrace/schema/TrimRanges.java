package dev.irbtrace.schema;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/** The data of a TRIM: little-endian 64-bit entries, the first sector in bits 47:0 and the length in bits 63:48. */
public final class TrimRanges {
    public static final int FEATURE_TRIM = 0x01;
    public static final int BLOCK_BYTES = 512;
    public static final int ENTRY_BYTES = 8;
    public static final int MAX_SECTORS_PER_ENTRY = 0xFFFF;
    public static final long MAX_SECTORS_PER_BLOCK = (long) BLOCK_BYTES / ENTRY_BYTES * MAX_SECTORS_PER_ENTRY;

    private static final VarHandle ENTRY = MethodHandles.byteBufferViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);

    /** Receives one range. */
    @FunctionalInterface
    public interface RangeConsumer {
        void accept(long lba, int sectors);
    }

    private TrimRanges() {}

    /** How many blocks one run of sectors needs. */
    public static int blocksFor(long sectors) {
        return Math.toIntExact(Math.max(1, (sectors + MAX_SECTORS_PER_BLOCK - 1) / MAX_SECTORS_PER_BLOCK));
    }

    /** Writes one run of sectors from index 0, pads the last block, and returns the number of blocks. */
    public static int encode(ByteBuffer data, long lba, long sectors) {
        int blocks = blocksFor(sectors);
        long done = 0;
        for (int index = 0; index < blocks * BLOCK_BYTES; index += ENTRY_BYTES) {
            long length = Math.min(MAX_SECTORS_PER_ENTRY, sectors - done);
            ENTRY.set(data, index, length == 0 ? 0L : length << 48 | (lba + done));
            done += length;
        }
        return blocks;
    }

    /** Visits the entries in use among the first {@code lengthBytes}. */
    public static void forEach(ByteBuffer data, int lengthBytes, RangeConsumer consumer) {
        for (int index = 0; index + ENTRY_BYTES <= lengthBytes; index += ENTRY_BYTES) {
            long entry = (long) ENTRY.get(data, index);
            if (entry >>> 48 != 0) {
                consumer.accept(entry & 0xFFFF_FFFF_FFFFL, (int) (entry >>> 48));
            }
        }
    }

    /** Where the first range starts, or {@link Addressing#UNKNOWN} when there is none. */
    static long firstLba(byte[] data) {
        long[] first = {Addressing.UNKNOWN};
        forEach(ByteBuffer.wrap(data), data.length, (lba, sectors) -> first[0] = first[0] < 0 ? lba : first[0]);
        return first[0];
    }

    static long totalSectors(byte[] data) {
        long[] total = {0};
        forEach(ByteBuffer.wrap(data), data.length, (lba, sectors) -> total[0] += sectors);
        return total[0];
    }
}
