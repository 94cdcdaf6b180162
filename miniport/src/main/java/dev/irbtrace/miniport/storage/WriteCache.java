package dev.irbtrace.miniport.storage;

import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * A volatile write-back cache: a ring of the latest writes, from which the oldest go to the medium as room is needed.
 * The ring is made by the first write that carries data.
 */
public final class WriteCache implements Closeable {
    /** Few enough that a read can simply look at them all. */
    private static final int MAX_WRITES = 1024;

    private final Medium medium;
    private final int capacityBytes;
    private ByteBuffer ring = ByteBuffer.allocate(0);
    private long[] offsets = {};
    private int[] lengths = {};
    private int[] positions = {};
    private int oldest;
    private int count;
    private int nextPosition;

    public WriteCache(Medium medium, int capacityBytes) {
        this.medium = medium;
        this.capacityBytes = capacityBytes;
    }

    public void read(long offset, ByteBuffer data, int lengthBytes) throws IOException {
        medium.read(offset, data, 0, lengthBytes);
        for (int slot = nextOverlap(0, offset, lengthBytes);
                slot < count;
                slot = nextOverlap(slot + 1, offset, lengthBytes)) {
            int at = index(slot);
            long from = Math.max(offset, offsets[at]);
            data.put((int) (from - offset), ring, positionOf(at, from), overlapBytes(at, offset, lengthBytes));
        }
    }

    /** Keeps the data until a flush or until newer writes push it out. One that is too large goes straight through. */
    public void write(long offset, ByteBuffer data, int lengthBytes) throws IOException {
        if (lengthBytes > capacityBytes || lengthBytes == 0) {
            writeThrough(offset, data, lengthBytes);
            return;
        }
        makeRoom(lengthBytes);
        int at = index(count++);
        offsets[at] = offset;
        lengths[at] = lengthBytes;
        positions[at] = nextPosition;
        ring.put(nextPosition, data, 0, lengthBytes);
        nextPosition += lengthBytes;
    }

    /** Puts the data on the medium, and leaves other cached writes as volatile as they were. */
    public void writeThrough(long offset, ByteBuffer data, int lengthBytes) throws IOException {
        medium.write(offset, data, 0, lengthBytes);
        supersede(offset, data, lengthBytes);
    }

    public void discard(long offset, long lengthBytes) throws IOException {
        medium.discard(offset, lengthBytes);
        supersede(offset, null, lengthBytes);
    }

    public void flush() throws IOException {
        while (count > 0) {
            evictOldest();
        }
    }

    /** What a power cut does. */
    public void lose() {
        count = 0;
    }

    @Override
    public void close() throws IOException {
        try (medium) {
            flush();
        }
    }

    /** Brings older cached writes up to date, so that writing them back cannot undo newer data or zeroes. */
    private void supersede(long offset, @Nullable ByteBuffer data, long lengthBytes) {
        for (int slot = nextOverlap(0, offset, lengthBytes);
                slot < count;
                slot = nextOverlap(slot + 1, offset, lengthBytes)) {
            int at = index(slot);
            long from = Math.max(offset, offsets[at]);
            if (data == null) {
                FileIo.zero(ring, positionOf(at, from), overlapBytes(at, offset, lengthBytes));
            } else {
                ring.put(positionOf(at, from), data, (int) (from - offset), overlapBytes(at, offset, lengthBytes));
            }
        }
    }

    private void makeRoom(int lengthBytes) throws IOException {
        if (ring.capacity() == 0) {
            ring = ByteBuffer.allocateDirect(capacityBytes);
            offsets = new long[MAX_WRITES];
            lengths = new int[MAX_WRITES];
            positions = new int[MAX_WRITES];
        }
        if (lengthBytes > capacityBytes - nextPosition) {
            evictStartingWithin(capacityBytes - nextPosition);
            nextPosition = 0;
        }
        evictStartingWithin(lengthBytes);
        if (count == MAX_WRITES) {
            evictOldest();
        }
    }

    private void evictStartingWithin(int aheadBytes) throws IOException {
        while (count > 0 && positions[oldest] >= nextPosition && positions[oldest] - nextPosition < aheadBytes) {
            evictOldest();
        }
    }

    private void evictOldest() throws IOException {
        medium.write(offsets[oldest], ring, positions[oldest], lengths[oldest]);
        oldest = index(1);
        count--;
    }

    /** Slots count from the oldest write. Returns {@link #count} if no later one overlaps. */
    private int nextOverlap(int fromSlot, long offset, long lengthBytes) {
        int slot = fromSlot;
        while (slot < count && overlapBytes(index(slot), offset, lengthBytes) == 0) {
            slot++;
        }
        return slot;
    }

    private int overlapBytes(int at, long offset, long lengthBytes) {
        return (int)
                Math.max(0, Math.min(offset + lengthBytes, offsets[at] + lengths[at]) - Math.max(offset, offsets[at]));
    }

    private int positionOf(int at, long offset) {
        return positions[at] + (int) (offset - offsets[at]);
    }

    private int index(int slot) {
        return (oldest + slot) & (MAX_WRITES - 1);
    }
}
