package dev.irbtrace.miniport;

import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/** Real time. Parks while a deadline is far and spins once it is near. */
final class SystemClock implements Clock {
    /** On a busy or virtual machine a parked thread can wake milliseconds too late, and with cold caches. */
    private static final long SPIN_NANOS = 5_000_000;

    private final long originNanos = System.nanoTime();
    private volatile @Nullable Thread sleeper;
    private volatile boolean woken;

    @Override
    public long nowNanos() {
        return System.nanoTime() - originNanos;
    }

    @Override
    public void idleUntil(long deadlineNanos) {
        long parkNanos = deadlineNanos - nowNanos() - SPIN_NANOS;
        if (parkNanos <= 0) {
            return;
        }
        sleeper = Thread.currentThread();
        if (!woken) {
            LockSupport.parkNanos(parkNanos);
        }
        sleeper = null;
        woken = false;
    }

    @Override
    public void wake() {
        woken = true;
        LockSupport.unpark(sleeper);
    }

    @Override
    public boolean isVirtual() {
        return false;
    }
}
