package dev.irbtrace.formats.block;

import dev.irbtrace.schema.Addressing;

/** When the I/O for a sector was queued. It is a cache: of two that collide, the older becomes unknown. */
final class QueueTimes {
    private static final int SLOTS = 1 << 12;

    /** For each slot, the key plus one and then the time. */
    private final long[] slots = new long[2 * SLOTS];

    void put(BlockEvent queued) {
        int slot = slot(queued);
        slots[slot] = key(queued);
        slots[slot + 1] = queued.timeNanos;
    }

    /** How long an issued request waited, or {@link Addressing#UNKNOWN} if it was not queued since the last issue. */
    long take(BlockEvent issued) {
        int slot = slot(issued);
        if (slots[slot] != key(issued)) {
            return Addressing.UNKNOWN;
        }
        slots[slot] = 0;
        return Math.max(Addressing.UNKNOWN, issued.timeNanos - slots[slot + 1]);
    }

    private static int slot(BlockEvent event) {
        return 2 * (OpenRequests.hash(event.device, event.sector) & (SLOTS - 1));
    }

    private static long key(BlockEvent event) {
        return ((long) event.device << 48 | event.sector) + 1;
    }
}
