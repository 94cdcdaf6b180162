package dev.irbtrace.miniport;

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

    /** Runs a task on the loop's next turn, ahead of all timers and without their cost. */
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
            long deadlineNanos = timers.nextDeadlineNanos();
            if (task != null) {
                task.run();
            } else if (!deferred.isEmpty()) {
                deferred.removeFirst().run();
            } else if (deadlineNanos <= clock.nowNanos()) {
                timers.removeFirst().action.run();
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
        Timer end = newTimer(() -> {});
        end.fireAt(nowNanos() + durationNanos);
        runUntil(() -> !end.isPending());
    }
}
