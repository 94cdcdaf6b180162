package dev.irbtrace.miniport.data;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/**
 * Seeded content in units of 512 bytes. A unit starts with its own address and a key, and the rest follows from
 * those two. So a reader can check it without a copy, and an emulated disk can keep the key in place of the data.
 */
public final class SectorPattern {
    public static final int UNIT_BYTES = 512;

    /** The key of no pattern. */
    public static final long NONE = 0;

    private static final long STEP = 0x9E37_79B9_7F4A_7C15L;
    private static final VarHandle WORD = MethodHandles.byteBufferViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);

    private SectorPattern() {}

    /** The key for one write of a run with that seed. Never {@link #NONE}. */
    public static long key(long seed, long writeNumber) {
        return mix(mix(seed) + writeNumber * STEP) | 1;
    }

    /** Fills whole units of {@code data} from {@code index}, as they would lie at byte {@code offset} of a device. */
    public static void fill(ByteBuffer data, int index, int lengthBytes, long offset, long key) {
        for (int done = 0; done < lengthBytes; done += UNIT_BYTES) {
            WORD.set(data, index + done, offset + done);
            WORD.set(data, index + done + Long.BYTES, key);
            long word = mix(key + offset + done);
            for (int at = 2 * Long.BYTES; at < UNIT_BYTES; at += Long.BYTES) {
                WORD.set(data, index + done + at, word);
                word += STEP;
            }
        }
    }

    /** The key of the unit at {@code index} if it is an intact pattern for that offset, or else {@link #NONE}. */
    public static long recognise(ByteBuffer data, int index, long offset) {
        if ((long) WORD.get(data, index) != offset) {
            return NONE;
        }
        long key = (long) WORD.get(data, index + Long.BYTES);
        long word = mix(key + offset);
        long difference = 0;
        for (int at = 2 * Long.BYTES; at < UNIT_BYTES; at += Long.BYTES) {
            difference |= (long) WORD.get(data, index + at) ^ word;
            word += STEP;
        }
        return difference == 0 ? key : NONE;
    }

    private static long mix(long value) {
        long mixed = (value ^ value >>> 32) * 0xD6E8_FEB8_6659_FD93L + STEP;
        return (mixed ^ mixed >>> 32) * 0xD6E8_FEB8_6659_FD93L;
    }
}
