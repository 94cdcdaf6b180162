package dev.irbtrace.miniport;

/** Time as an event loop sees it. */
public interface Clock {
    /** Means that there is nothing to wait for. */
    long NEVER = Long.MAX_VALUE;

    /** Nanoseconds since the clock was made. */
    long nowNanos();

    /** Lets time pass, up to the deadline at most. It may return early. */
    void idleUntil(long deadlineNanos);

    /** Ends a wait from another thread. */
    void wake();

    /** Whether time passes only by {@link #idleUntil}. */
    boolean isVirtual();

    static Clock system() {
        return new SystemClock();
    }

    /** A clock that jumps to each deadline, so that a run is repeatable and as fast as the processor allows. */
    static Clock virtual() {
        return new VirtualClock();
    }
}
