package dev.irbtrace.miniport;

import dev.irbtrace.miniport.internal.TimeLimit;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.function.BooleanSupplier;

/** The one thread on which a port and its miniports run. Only {@link #execute} may be called from another. */
public final class EventLoop {
    private final Clock clock;
    private final TimerHeap timers = new TimerHeap();
    private final ArrayDeque<Runnable> deferred = new ArrayDeque<>();
    private final Queue<Runnable> inbox = new ConcurrentLinkedQueue<>();

    private long lastReadNanos;

    // A timer is overdue if it was set before the last task returned, and its deadline had passed by then. Overdue
    // timers run before the next task, and other timers after it, so that neither kind can starve the other.
    private long overdueBeforeNanos;
    private long overdueBeforeOrder;

    public EventLoop(Clock clock) {
        this.clock = clock;
    }

    public Clock clock() {
        return clock;
    }

    public long nowNanos() {
        return clock.nowNanos();
    }

    public Timer newTimer(Runnable action) {
        return new Timer(timers, action);
    }

    /** Runs a task on the loop soon. Safe from any thread. */
    public void execute(Runnable task) {
        inbox.add(task);
        clock.wake();
    }

    /** Reads the clock and remembers the time, which lets the loop see overdue timers without another clock read. */
    void noteTime() {
        lastReadNanos = clock.nowNanos();
    }

    /** Runs a task on the loop's next iteration, at less cost than a timer. */
    void defer(Runnable task) {
        deferred.addLast(task);
    }

    /**
     * Runs tasks and timers until {@code done} holds.
     *
     * @return false if it never can: the clock is virtual and nothing is left to happen
     */
    public boolean runUntil(BooleanSupplier done) {
        while (!done.getAsBoolean()) {
            Runnable task = inbox.poll();
            if (task != null) {
                defer(task);
                noteTime();
            }
            long deadlineNanos = timers.nextDeadlineNanos();
            boolean overdue = deadlineNanos < overdueBeforeNanos && timers.first().order < overdueBeforeOrder;
            if (!deferred.isEmpty() && !overdue) {
                deferred.removeFirst().run();
                overdueBeforeNanos = lastReadNanos;
                overdueBeforeOrder = timers.nextOrder();
            } else if (deadlineNanos <= clock.nowNanos()) {
                Timer due = timers.first();
                due.cancel();
                due.action.run();
            } else if (deadlineNanos == Clock.NEVER && clock.isVirtual()) {
                return false;
            } else {
                clock.idleUntil(deadlineNanos);
            }
        }
        return true;
    }

    /** Runs for that long by the loop's clock. */
    public void runFor(long durationNanos) {
        TimeLimit.runUntil(this, () -> false, durationNanos);
    }
}
