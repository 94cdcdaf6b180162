package dev.irbtrace.schema;

import java.util.Objects;

/**
 * The members of an IDE_REQUEST_BLOCK, mutable so that one instance serves many requests. Any value of a member's
 * width is kept, known or not. Of the five pointers, only their presence is.
 *
 * <p>The members are packed into six words, which makes a copy six moves:
 *
 * <pre>
 * byte    0      1       2         3         4         5        6         7
 * word 0  Function       IrbStatus AtaStatus AtaError  Channel  TargetId  Lun
 * word 1  CdbLen SenseLen SenseType QueueTag ReservedAsUlong
 * word 2  IrbFlags                           TimeOutValue
 * word 3  DataTransferLength                 pointers
 * word 4  the union, bytes 0 to 7:  IdeTaskFile.Current
 * word 5  the union, bytes 8 to 15: IdeTaskFile.Previous
 * </pre>
 */
public class Irb {
    /** The length of the packed form, see {@link #packInto}. */
    public static final int PACKED_WORDS = 6;

    public static final int UNION_BYTES = 16;

    /** Bits of {@link #pointers()}, in the order of the struct. */
    public static final int HAS_EXTENSION = 0x1,
            HAS_DATA_BUFFER = 0x2,
            HAS_SENSE_BUFFER = 0x4,
            HAS_NEXT_IRB = 0x8,
            HAS_RESERVED = 0x10;

    /** Values of {@link #currentPowerState()} and {@link #desiredPowerState()}. */
    public static final int POWER_UNSPECIFIED = 0, POWER_D0 = 1, POWER_D3 = 2;

    private static final long BYTE = 0xFF, SHORT = 0xFFFF, THREE_BYTES = 0xFF_FFFF, INT = 0xFFFF_FFFFL;

    private long header;
    private long buffers;
    private long control;
    private long transfer;
    private long current;
    private long previous;

    /** Makes an IRB whose members are all zero. */
    public Irb() {}

    public final void clear() {
        header = buffers = control = transfer = current = previous = 0;
    }

    public final void copyFrom(Irb other) {
        header = other.header;
        buffers = other.buffers;
        control = other.control;
        transfer = other.transfer;
        current = other.current;
        previous = other.previous;
    }

    public final boolean sameMembers(Irb other) {
        return header == other.header
                && buffers == other.buffers
                && control == other.control
                && transfer == other.transfer
                && current == other.current
                && previous == other.previous;
    }

    /** Stores all members in {@link #PACKED_WORDS} words, for rings and queues that hold no objects. */
    public final void packInto(long[] words, int offset) {
        words[offset] = header;
        words[offset + 1] = buffers;
        words[offset + 2] = control;
        words[offset + 3] = transfer;
        words[offset + 4] = current;
        words[offset + 5] = previous;
    }

    public final void unpackFrom(long[] words, int offset) {
        header = words[offset];
        buffers = words[offset + 1];
        control = words[offset + 2];
        transfer = words[offset + 3];
        current = words[offset + 4];
        previous = words[offset + 5];
    }

    /** One of {@link IrbFunction}. */
    public final int function() {
        return (int) (header & SHORT);
    }

    public final Irb function(int value) {
        header = with(header, 0, SHORT, value);
        return this;
    }

    /** A code of {@link IrbStatus} with its modifier bits. */
    public final int irbStatus() {
        return (int) (header >>> 16 & BYTE);
    }

    public final Irb irbStatus(int value) {
        header = with(header, 16, BYTE, value);
        return this;
    }

    public final int ataStatus() {
        return (int) (header >>> 24 & BYTE);
    }

    public final Irb ataStatus(int value) {
        header = with(header, 24, BYTE, value);
        return this;
    }

    public final int ataError() {
        return (int) (header >>> 32 & BYTE);
    }

    public final Irb ataError(int value) {
        header = with(header, 32, BYTE, value);
        return this;
    }

    public final int channel() {
        return (int) (header >>> 40 & BYTE);
    }

    public final Irb channel(int value) {
        header = with(header, 40, BYTE, value);
        return this;
    }

    public final int targetId() {
        return (int) (header >>> 48 & BYTE);
    }

    public final Irb targetId(int value) {
        header = with(header, 48, BYTE, value);
        return this;
    }

    public final int lun() {
        return (int) (header >>> 56 & BYTE);
    }

    public final Irb lun(int value) {
        header = with(header, 56, BYTE, value);
        return this;
    }

    public final int cdbLength() {
        return (int) (buffers & BYTE);
    }

    public final Irb cdbLength(int value) {
        buffers = with(buffers, 0, BYTE, value);
        return this;
    }

    public final int senseInfoBufferLength() {
        return (int) (buffers >>> 8 & BYTE);
    }

    public final Irb senseInfoBufferLength(int value) {
        buffers = with(buffers, 8, BYTE, value);
        return this;
    }

    /** One of {@link SenseBufferType}. */
    public final int senseInfoBufferType() {
        return (int) (buffers >>> 16 & BYTE);
    }

    public final Irb senseInfoBufferType(int value) {
        buffers = with(buffers, 16, BYTE, value);
        return this;
    }

    public final int queueTag() {
        return (int) (buffers >>> 24 & BYTE);
    }

    public final Irb queueTag(int value) {
        buffers = with(buffers, 24, BYTE, value);
        return this;
    }

    public final long reservedAsUlong() {
        return buffers >>> 32 & INT;
    }

    public final Irb reservedAsUlong(long value) {
        buffers = with(buffers, 32, INT, value);
        return this;
    }

    /** Bits of {@link IrbFlags}. */
    public final int irbFlags() {
        return (int) (control & INT);
    }

    public final Irb irbFlags(int value) {
        control = with(control, 0, INT, value);
        return this;
    }

    /** TimeOutValue; 0 means none. */
    public final long timeOutSeconds() {
        return control >>> 32 & INT;
    }

    public final Irb timeOutSeconds(long value) {
        control = with(control, 32, INT, value);
        return this;
    }

    /** In bytes. */
    public final long dataTransferLength() {
        return transfer & INT;
    }

    public final Irb dataTransferLength(long value) {
        transfer = with(transfer, 0, INT, value);
        return this;
    }

    /** Which pointer members are not null, as {@link #HAS_EXTENSION} and the bits after it. */
    public final int pointers() {
        return (int) (transfer >>> 32 & BYTE);
    }

    public final Irb pointers(int value) {
        transfer = with(transfer, 32, BYTE, value);
        return this;
    }

    /** IdeTaskFile.Current.bDriveHeadReg. */
    public final int deviceRegister() {
        return (int) (current >>> 40 & BYTE);
    }

    public final Irb deviceRegister(int value) {
        current = with(current, 40, BYTE, value);
        return this;
    }

    /** IdeTaskFile.Current.bCommandReg. */
    public final int opcode() {
        return (int) (current >>> 48 & BYTE);
    }

    public final Irb opcode(int value) {
        current = with(current, 48, BYTE, value);
        return this;
    }

    public final long currentPowerState() {
        return current & INT;
    }

    public final Irb currentPowerState(long value) {
        current = with(current, 0, INT, value);
        return this;
    }

    public final long desiredPowerState() {
        return current >>> 32 & INT;
    }

    public final Irb desiredPowerState(long value) {
        current = with(current, 32, INT, value);
        return this;
    }

    /** Bytes 0 to 7 of the union, little-endian. */
    public final long unionLow() {
        return current;
    }

    public final Irb unionLow(long value) {
        current = value;
        return this;
    }

    /** Bytes 8 to 15 of the union, little-endian. */
    public final long unionHigh() {
        return previous;
    }

    public final Irb unionHigh(long value) {
        previous = value;
        return this;
    }

    /** The status without its modifier bits. */
    public final int statusCode() {
        return IrbStatus.code(irbStatus());
    }

    /** Whether any bit of {@code mask} is set in IrbFlags. */
    public final boolean hasFlag(int mask) {
        return (irbFlags() & mask) != 0;
    }

    public final Irb addFlags(int mask) {
        return irbFlags(irbFlags() | mask);
    }

    /** The features registers: Current in bits 7:0, Previous in bits 15:8. */
    public final int features() {
        return (int) ((current & BYTE) | (previous & BYTE) << 8);
    }

    public final Irb features(int value) {
        current = with(current, 0, BYTE, value);
        previous = with(previous, 0, BYTE, value >>> 8);
        return this;
    }

    /** The sector count registers: Current in bits 7:0, Previous in bits 15:8. */
    public final int count() {
        return (int) ((current >>> 8 & BYTE) | (previous & 0xFF00));
    }

    public final Irb count(int value) {
        current = with(current, 8, BYTE, value);
        previous = with(previous, 8, BYTE, value >>> 8);
        return this;
    }

    /** The six address registers as one number. {@link Addressing#lba} knows what they mean for a command. */
    public final long address() {
        return (current >>> 16 & THREE_BYTES) | (previous >>> 16 & THREE_BYTES) << 24;
    }

    public final Irb address(long value) {
        current = with(current, 16, THREE_BYTES, value);
        previous = with(previous, 16, THREE_BYTES, value >>> 24);
        return this;
    }

    /** One byte of the union: AsUChar, which is also the Cdb. */
    public final int unionByte(int index) {
        Objects.checkIndex(index, UNION_BYTES);
        return (int) ((index < 8 ? current : previous) >>> (index % 8 * 8) & BYTE);
    }

    public final Irb unionByte(int index, int value) {
        if (Objects.checkIndex(index, UNION_BYTES) < 8) {
            current = with(current, index * 8, BYTE, value);
        } else {
            previous = with(previous, (index - 8) * 8, BYTE, value);
        }
        return this;
    }

    /** A big-endian field of the Cdb. */
    public final long cdbField(int offset, int lengthBytes) {
        long value = 0;
        for (int i = 0; i < lengthBytes; i++) {
            value = value << 8 | unionByte(offset + i);
        }
        return value;
    }

    public final Irb cdbField(int offset, int lengthBytes, long value) {
        for (int i = 0; i < lengthBytes; i++) {
            unionByte(offset + i, (int) (value >>> (8 * (lengthBytes - 1 - i))));
        }
        return this;
    }

    @Override
    public String toString() {
        return IrbFunction.name(function()) + " " + Addressing.commandName(this) + " at " + channel() + ":" + targetId()
                + ":" + lun() + ", " + IrbStatus.name(irbStatus());
    }

    private static long with(long word, int shift, long mask, long value) {
        return (word & ~(mask << shift)) | (value & mask) << shift;
    }
}
