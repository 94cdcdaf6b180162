package dev.irbtrace.miniport.passthrough;

/** Learns whether a file's reads and writes are served by the page cache, from how long the last ones took. */
final class Quickness {
    private static final long CACHED_NANOS = 50_000;
    private static final int FIRST_PROOF = 16, LONGEST_PROOF = 1 << 16;

    /** How many quick calls in a row earn trust. It doubles each time that trust was misplaced. */
    private int proof = FIRST_PROOF;

    private int streak;

    boolean isTrusted() {
        return streak >= proof;
    }

    void observe(long nanos, long lengthBytes) {
        // Copying takes up to a nanosecond a byte. A trusted file is forgiven a little more.
        long allowedNanos = (isTrusted() ? 4 : 1) * CACHED_NANOS + lengthBytes;
        if (nanos <= allowedNanos) {
            streak = Math.min(streak + 1, LONGEST_PROOF);
        } else {
            // After a long good run it was more likely the scheduler than the disk.
            proof = streak >= 16 * proof
                    ? Math.max(FIRST_PROOF, proof / 2)
                    : isTrusted() ? Math.min(2 * proof, LONGEST_PROOF / 16) : proof;
            streak = 0;
        }
    }
}
