package dev.irbtrace.formats.input;

import java.io.IOException;
import org.jspecify.annotations.Nullable;

/** A buffer that slides over a feed. Damage to compressed data ends it, and is kept for the report. */
public class ByteWindow implements AutoCloseable {
    public static final int CAPACITY_BYTES = 1 << 16;

    public final byte[] bytes = new byte[CAPACITY_BYTES];

    /** The bytes that are not consumed yet. */
    public int position, limit;

    private final Feed feed;
    private boolean ended;
    private @Nullable String damage;

    public ByteWindow(Input input) {
        feed = input.feed();
    }

    /** Moves what is left to the front and reads more. False at the end, and at a live feed's tick. */
    public final boolean slide() {
        System.arraycopy(bytes, position, bytes, 0, limit - position);
        limit -= position;
        position = 0;
        try {
            int count = ended ? -1 : feed.read(bytes, limit, bytes.length - limit);
            ended = count < 0;
            limit += Math.max(count, 0);
            return count > 0;
        } catch (IOException failure) {
            ended = true;
            damage = StoredInput.describe(failure);
            return false;
        }
    }

    /** Whether that many bytes, at most the capacity, could be brought into the window. */
    public final boolean require(int lengthBytes) {
        while (limit - position < lengthBytes) {
            if (!slide()) {
                return false;
            }
        }
        return true;
    }

    /** For binary formats, once no whole record is left: anything that remains is damage. */
    public final void endRecords() {
        if (ended && position < limit && damage == null) {
            damage = "the last record is cut off";
        }
    }

    /** Whether nothing more will come from the feed. */
    public final boolean hasEnded() {
        return ended;
    }

    /** Why the feed ended early, if it did. */
    public final @Nullable String damage() {
        return damage;
    }

    @Override
    public final void close() {
        try {
            feed.close();
        } catch (IOException nothingToLose) {
            // It was only read from.
        }
    }
}
