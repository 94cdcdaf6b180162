package dev.irbtrace.formats.core;

import java.util.ArrayDeque;
import java.util.PriorityQueue;

/**
 * Gives events back in order of time, and those of equal time in the order they came. Events that come in order, as
 * nearly all do, pass through a queue; only stragglers pay for a heap.
 */
final class ReorderBuffer<E extends Event> {
    private final ArrayDeque<E> inOrder = new ArrayDeque<>();
    private final PriorityQueue<E> stragglers = new PriorityQueue<>(ReorderBuffer::compare);
    private long latestNanos = Event.NO_TIME;
    private long arrivals;
    private int size;

    void add(E event) {
        event.arrival = arrivals++;
        size++;
        if (event.timeNanos >= latestNanos) {
            latestNanos = event.timeNanos;
            inOrder.addLast(event);
        } else {
            stragglers.add(event);
        }
    }

    int size() {
        return size;
    }

    /** How many events have been added. */
    long arrivals() {
        return arrivals;
    }

    E removeFirst() {
        size--;
        boolean straggler =
                !stragglers.isEmpty() && (inOrder.isEmpty() || compare(stragglers.element(), inOrder.element()) < 0);
        return straggler ? stragglers.remove() : inOrder.removeFirst();
    }

    private static int compare(Event a, Event b) {
        return a.timeNanos != b.timeNanos ? Long.compare(a.timeNanos, b.timeNanos) : Long.compare(a.arrival, b.arrival);
    }
}
