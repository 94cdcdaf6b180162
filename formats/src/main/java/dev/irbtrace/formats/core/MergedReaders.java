package dev.irbtrace.formats.core;

import java.util.List;
import java.util.PriorityQueue;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The events of several files as one stream, by always taking the earliest of their next ones. */
final class MergedReaders<E extends Event> {
    private static final class Cursor<E extends Event> implements Comparable<Cursor<E>> {
        final EventReader<E> reader;
        final int index;
        E next;

        Cursor(EventReader<E> reader, int index, E next) {
            this.reader = reader;
            this.index = index;
            this.next = next;
        }

        @Override
        public int compareTo(Cursor<E> other) {
            int byTime = Long.compare(next.timeNanos, other.next.timeNanos);
            return byTime != 0 ? byTime : index - other.index;
        }
    }

    private final List<EventReader<E>> readers;
    private final Supplier<E> newEvent;
    private final PriorityQueue<Cursor<E>> waiting = new PriorityQueue<>();
    private @Nullable Cursor<E> earliest;
    private boolean primed;

    MergedReaders(List<EventReader<E>> readers, Supplier<E> newEvent) {
        this.readers = readers;
        this.newEvent = newEvent;
    }

    /** Exchanges a spare event for the next one. Null if there is none now. */
    @Nullable
    E exchange(E spare) {
        if (readers.size() == 1) {
            return readers.get(0).read(spare) ? spare : null;
        } else if (!primed) {
            prime();
        }
        Cursor<E> cursor = earliest;
        if (cursor == null) {
            return null;
        }
        E event = cursor.next;
        cursor.next = spare;
        if (!cursor.reader.read(spare)) {
            earliest = waiting.poll();
        } else if (!waiting.isEmpty() && waiting.element().compareTo(cursor) < 0) {
            earliest = waiting.remove();
            waiting.add(cursor);
        }
        return event;
    }

    private void prime() {
        primed = true;
        for (int index = 0; index < readers.size(); index++) {
            Cursor<E> cursor = new Cursor<>(readers.get(index), index, newEvent.get());
            if (cursor.reader.read(cursor.next)) {
                waiting.add(cursor);
            }
        }
        earliest = waiting.poll();
    }

    boolean hasEnded() {
        return readers.stream().allMatch(EventReader::hasEnded);
    }
}
