package dev.irbtrace.analytics.parquet;

import java.util.Arrays;
import java.util.BitSet;

/** Encodes one column of one row group in DELTA_BINARY_PACKED as its values arrive. */
final class NumberEncoder {
    /** The rows that {@link #add} takes at a time, and the deltas in a block. */
    static final int BLOCK = 128;

    private static final int MINIBLOCKS = 4, MINIBLOCK = BLOCK / MINIBLOCKS;

    private final Column column;
    private final long[] deltas = new long[BLOCK];
    private final Bytes blocks = new Bytes();
    private final BitSet present = new BitSet();
    private int deltaCount;
    private int rowCount;
    private int valueCount;
    private long first;
    private long last;
    private long min = Long.MAX_VALUE;
    private long max = Long.MIN_VALUE;

    NumberEncoder(Column column) {
        this.column = column;
    }

    /** Takes every {@code stride}th value from {@code offset} to {@code end}. */
    void add(long[] rows, int offset, int end, int stride) {
        int presentFrom = rowCount;
        int row = rowCount;
        for (int at = offset; at < end; at += stride, row++) {
            long value = rows[at];
            if (value != ParquetWriter.NULL) {
                add(value);
                continue;
            } else if (presentFrom < row) {
                present.set(presentFrom, row);
            }
            presentFrom = row + 1;
        }
        present.set(presentFrom, row);
        rowCount = row;
    }

    Chunk finish() {
        if (valueCount == 0) {
            return Chunk.ofNulls(column);
        } else if (deltaCount > 0) {
            packBlock();
        }
        Bytes values = new Bytes().putVarint(BLOCK).putVarint(MINIBLOCKS).putVarint(valueCount);
        values.putZigzag(first).put(blocks);
        return new Chunk(column, present, Chunk.DELTA_BINARY_PACKED, values, null, Chunk.Range.of(min, max));
    }

    private void add(long value) {
        min = Math.min(min, value);
        max = Math.max(max, value);
        if (valueCount++ == 0) {
            first = value;
        } else {
            deltas[deltaCount++] = value - last;
            if (deltaCount == BLOCK) {
                packBlock();
            }
        }
        last = value;
    }

    private void packBlock() {
        long minDelta = Long.MAX_VALUE;
        for (int i = 0; i < deltaCount; i++) {
            minDelta = Math.min(minDelta, deltas[i]);
        }
        Arrays.fill(deltas, deltaCount, BLOCK, minDelta);
        long widths = 0;
        for (int mini = 0; mini < MINIBLOCKS; mini++) {
            long bits = 0;
            for (int i = mini * MINIBLOCK; i < (mini + 1) * MINIBLOCK; i++) {
                deltas[i] -= minDelta;
                bits |= deltas[i];
            }
            widths |= (long) (Long.SIZE - Long.numberOfLeadingZeros(bits)) << (8 * mini);
        }
        blocks.putZigzag(minDelta).putFixed(widths, MINIBLOCKS);
        for (int mini = 0; widths != 0; mini++, widths >>>= 8) {
            blocks.putPacked(deltas, mini * MINIBLOCK, MINIBLOCK, (int) widths & 0xFF);
        }
        deltaCount = 0;
    }
}
