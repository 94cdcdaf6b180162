package dev.irbtrace.miniport;

import java.util.BitSet;
import java.util.Objects;

/** A pool of queue tags for a device or a channel. Tags count from 1, because ATAport's pool answers 0 for failure. */
public final class QueueTags {
    public static final int NONE = 0;

    private final BitSet inUse = new BitSet(256);
    private final int highestTag;

    public QueueTags(int highestTag) {
        this.highestTag = Objects.checkIndex(highestTag, 256);
    }

    /** The lowest free tag, or {@link #NONE}. */
    public int allocate() {
        int tag = inUse.nextClearBit(1);
        if (tag > highestTag) {
            return NONE;
        }
        inUse.set(tag);
        return tag;
    }

    public void release(int tag) {
        inUse.clear(tag);
    }
}
