package dev.irbtrace.schema;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.Objects;

/** The bytes of IDE_REQUEST_BLOCK in memory. The two architectures differ only from the pointers on. */
public enum IrbLayout {
    X86(4, 28),
    X64(8, 32);

    private static final int POINTER_COUNT = 5;

    private final int pointerBytes;
    private final int firstPointerOffset;

    IrbLayout(int pointerBytes, int firstPointerOffset) {
        this.pointerBytes = pointerBytes;
        this.firstPointerOffset = firstPointerOffset;
    }

    /** 64 on x86, 88 on x64. */
    public int sizeBytes() {
        return unionOffset() + Irb.UNION_BYTES;
    }

    /** Reads the struct at the start of {@code bytes}. */
    public Irb read(byte[] bytes) {
        ByteBuffer struct = littleEndian(bytes);
        long present = 0;
        for (int i = 0; i < POINTER_COUNT; i++) {
            present |= pointer(bytes, i) != 0 ? 1L << i : 0;
        }
        long[] words = {
            struct.getLong(0),
            struct.getLong(8),
            struct.getLong(16),
            Integer.toUnsignedLong(struct.getInt(24)) | present << 32,
            struct.getLong(unionOffset()),
            struct.getLong(unionOffset() + 8)
        };
        Irb irb = new Irb();
        irb.unpackFrom(words, 0);
        return irb;
    }

    /** The value of IrbExtension (0), DataBuffer, SenseInfoBuffer, NextIrb or Reserved (4). */
    public long pointer(byte[] bytes, int index) {
        int offset = firstPointerOffset + Objects.checkIndex(index, POINTER_COUNT) * pointerBytes;
        ByteBuffer struct = littleEndian(bytes);
        return pointerBytes == Long.BYTES ? struct.getLong(offset) : Integer.toUnsignedLong(struct.getInt(offset));
    }

    /** Writes the struct with these pointer values, in the order of {@link #pointer}. Those left out are null. */
    public byte[] write(Irb irb, long... pointers) {
        long[] words = new long[Irb.PACKED_WORDS];
        irb.packInto(words, 0);
        byte[] bytes = new byte[sizeBytes()];
        ByteBuffer struct = littleEndian(bytes);
        struct.putLong(words[0])
                .putLong(words[1])
                .putLong(words[2])
                .putInt((int) words[3])
                .position(firstPointerOffset);
        for (long pointer : Arrays.copyOf(pointers, POINTER_COUNT)) {
            if (pointerBytes == Long.BYTES) {
                struct.putLong(pointer);
            } else {
                struct.putInt((int) pointer);
            }
        }
        struct.putLong(words[4]).putLong(words[5]);
        return bytes;
    }

    private int unionOffset() {
        return firstPointerOffset + POINTER_COUNT * pointerBytes;
    }

    private static ByteBuffer littleEndian(byte[] bytes) {
        return ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN);
    }
}
