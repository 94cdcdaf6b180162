package dev.irbtrace.analytics.segment;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** Remembers decoded tuples under keys of a few words. A newer entry takes the place of one with the same hash. */
final class TupleCache {
    private static final int SLOT_BITS = 10;

    /** The caller fills this in before {@link #find}. */
    final long[] key;

    private final @Nullable Entry[] entries = new Entry[1 << SLOT_BITS];
    private int slot;

    private static final class Entry {
        final long[] key;
        final @Nullable Object[] tuple;

        Entry(long[] key, @Nullable Object[] tuple) {
            this.key = key;
            this.tuple = tuple;
        }
    }

    TupleCache(int keyWords) {
        key = new long[keyWords];
    }

    @Nullable
    Object @Nullable [] find() {
        long hash = 0;
        for (long word : key) {
            hash = (Long.rotateLeft(hash, 23) + word) * 0x9E37_79B9_7F4A_7C15L;
        }
        slot = (int) (hash >>> (Long.SIZE - SLOT_BITS));
        Entry entry = entries[slot];
        return entry != null && Arrays.equals(entry.key, key) ? entry.tuple : null;
    }

    /** Keeps the tuple for the key that was just not found. */
    @Nullable
    Object[] keep(@Nullable Object[] tuple) {
        entries[slot] = new Entry(key.clone(), tuple);
        return tuple;
    }

    void clear() {
        Arrays.fill(entries, null);
    }
}
