package dev.irbtrace.miniport;

/** Time that passes only when the loop has nothing else to do. */
final class VirtualClock implements Clock {
    private long nowNanos;

    @Override
    public long nowNanos() {
        return nowNanos;
    }

    @Override
    public void idleUntil(long deadlineNanos) {
        nowNanos = Math.max(nowNanos, deadlineNanos);
    }

    @Override
    public void wake() {}

    @Override
    public boolean isVirtual() {
        return true;
    }
}
