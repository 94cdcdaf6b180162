package dev.irbtrace.miniport.storage;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/**
 * Disjoint ranges of numbers, each with a value. It is a two-level B-tree of plain arrays, so an extent costs 24 to 30
 * bytes and no object.
 */
public final class ExtentMap {
    private static final int START = 0, END = 1, VALUE = 2, WORDS = 3;
    private static final int LEAF_EXTENTS = 128;

    /** A leaf grows by this much, since doubling would leave a third of the memory unused. */
    private static final int GROWTH_EXTENTS = 16;

    private static final class Leaf {
        long[] words = new long[2 * WORDS];
        int count;

        long get(int extent, int word) {
            return words[extent * WORDS + word];
        }
    }

    private final List<Leaf> leaves = new ArrayList<>();
    private long size;

    // The cursor.
    private int leafIndex;
    private int extentIndex;

    /** The number of extents. */
    public long size() {
        return size;
    }

    /** Puts the cursor on the first extent that ends after {@code from}, and says if it starts before {@code to}. */
    public boolean find(long from, long to) {
        if (size == 0) {
            leafIndex = extentIndex = 0;
            return false;
        }
        leafIndex = leafEndingAfter(from);
        Leaf leaf = leaves.get(leafIndex);
        int low = 0;
        for (int high = leaf.count; low < high; ) {
            int middle = (low + high) >>> 1;
            if (leaf.get(middle, END) > from) {
                high = middle;
            } else {
                low = middle + 1;
            }
        }
        extentIndex = low;
        return from < to && low < leaf.count && start() < to;
    }

    public long start() {
        return leaves.get(leafIndex).get(extentIndex, START);
    }

    public long end() {
        return leaves.get(leafIndex).get(extentIndex, END);
    }

    public long value() {
        return leaves.get(leafIndex).get(extentIndex, VALUE);
    }

    /** Replaces whatever lay in the range, and joins neighbours of the same value. */
    public void put(long start, long end, long value) {
        if (start < end) {
            long from = find(start - 1, start) && value() == value ? start() : start;
            long to = find(end, end + 1) && value() == value ? end() : end;
            remove(from, to);
            insert(from, to, value);
        }
    }

    public void remove(long start, long end) {
        while (find(start, end)) {
            long oldStart = start();
            long oldEnd = end();
            long value = value();
            deleteAtCursor();
            if (oldStart < start) {
                insert(oldStart, start, value);
            }
            if (oldEnd > end) {
                insert(end, oldEnd, value);
            }
        }
    }

    /** The first leaf with an extent that ends after the position, or else the last one. */
    private int leafEndingAfter(long position) {
        int low = 0;
        for (int high = leaves.size() - 1; low < high; ) {
            int middle = (low + high) >>> 1;
            Leaf leaf = leaves.get(middle);
            if (leaf.get(leaf.count - 1, END) > position) {
                high = middle;
            } else {
                low = middle + 1;
            }
        }
        return low;
    }

    private void insert(long start, long end, long value) {
        find(start, end);
        if (leaves.isEmpty()) {
            leaves.add(new Leaf());
        }
        Leaf leaf = leaves.get(leafIndex);
        if (leaf.count * WORDS == leaf.words.length) {
            leaf.words = Arrays.copyOf(
                    leaf.words, Math.min(2 * leaf.words.length, leaf.words.length + GROWTH_EXTENTS * WORDS));
        }
        int at = extentIndex * WORDS;
        System.arraycopy(leaf.words, at, leaf.words, at + WORDS, leaf.count * WORDS - at);
        leaf.words[at + START] = start;
        leaf.words[at + END] = end;
        leaf.words[at + VALUE] = value;
        size++;
        if (++leaf.count == LEAF_EXTENTS) {
            Leaf upper = new Leaf();
            upper.count = leaf.count = LEAF_EXTENTS / 2;
            upper.words = Arrays.copyOfRange(leaf.words, leaf.count * WORDS, LEAF_EXTENTS * WORDS);
            leaf.words = Arrays.copyOf(leaf.words, leaf.count * WORDS);
            leaves.add(leafIndex + 1, upper);
        }
    }

    private void deleteAtCursor() {
        Leaf leaf = leaves.get(leafIndex);
        int at = extentIndex * WORDS;
        System.arraycopy(leaf.words, at + WORDS, leaf.words, at, --leaf.count * WORDS - at);
        size--;
        if (leaf.count == 0) {
            leaves.remove(leafIndex);
        }
    }
}
