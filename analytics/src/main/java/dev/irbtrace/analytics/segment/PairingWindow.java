package dev.irbtrace.analytics.segment;

import static java.util.Objects.requireNonNull;

import java.util.ArrayDeque;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The latest attempts in order of submission, kept until they have completed or are pushed out. */
final class PairingWindow {
    private static final int CAPACITY = 4096;
    private static final int BYTES_PER_ROW = 240;

    private final @Nullable AttemptRow[] ring = new AttemptRow[CAPACITY];
    private final ArrayDeque<AttemptRow> spare = new ArrayDeque<>();
    private final Consumer<AttemptRow> output;
    private int head;
    private int size;

    PairingWindow(Consumer<AttemptRow> output) {
        this.output = output;
    }

    /** A row to fill in. */
    AttemptRow append() {
        if (size == CAPACITY) {
            releaseOldest();
        }
        AttemptRow row = spare.isEmpty() ? new AttemptRow() : spare.pop();
        ring[(head + size++) % CAPACITY] = row;
        return row;
    }

    @Nullable
    AttemptRow find(long irbId) {
        int low = 0;
        int high = size - 1;
        // Ids nearly always rise by one, so that the first probe hits.
        long guess = size == 0 ? 0 : irbId - at(0).irbId;
        int probe = guess >= 0 && guess < size ? (int) guess : size / 2;
        for (; low <= high; probe = (low + high) >>> 1) {
            AttemptRow row = at(probe);
            if (row.irbId == irbId) {
                return row;
            } else if (row.irbId < irbId) {
                low = probe + 1;
            } else {
                high = probe - 1;
            }
        }
        return null;
    }

    void releaseCompleted() {
        while (size > 0 && at(0).isCompleted) {
            releaseOldest();
        }
    }

    void releaseAll() {
        while (size > 0) {
            releaseOldest();
        }
        spare.clear();
    }

    long heldBytes() {
        return (long) (size + spare.size()) * BYTES_PER_ROW;
    }

    private void releaseOldest() {
        AttemptRow row = at(0);
        ring[head] = null;
        head = (head + 1) % CAPACITY;
        size--;
        output.accept(row);
        spare.push(row);
    }

    private AttemptRow at(int index) {
        return requireNonNull(ring[(head + index) % CAPACITY]);
    }
}
