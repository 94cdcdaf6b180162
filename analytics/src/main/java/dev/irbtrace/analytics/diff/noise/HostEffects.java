package dev.irbtrace.analytics.diff.noise;

import dev.irbtrace.schema.codec.IoMethod;
import org.jspecify.annotations.Nullable;

/**
 * How much of the increase of one percentile the replaying machine can explain: its CPU, its page cache, its load and
 * its way of doing I/O.
 *
 * @param sectors the same percentile of the baseline's request sizes
 * @param baselineIo the label of an {@link IoMethod}; null for an emulated device, or if the trace does not say
 */
public record HostEffects(
        boolean isRead,
        double percentile,
        long candidateCount,
        long sectors,
        long baselineNanos,
        long candidateNanos,
        @Nullable String baselineIo,
        @Nullable String candidateIo,
        Conditions conditions) {
    /**
     * What holds for a whole pair of runs. The counts are of reads that missed the page cache.
     *
     * @param disturbedShare the share of the candidate's requests that stalls of the machine disturbed
     */
    public record Conditions(double disturbedShare, long baselineMissCount, long candidateMissCount) {}

    /** A machine that disturbs over this share of the requests could not keep up, as in a replay's own warning. */
    public static final double BUSY_SHARE = 0.01;

    /** One that disturbs over this share is slow with the others too. */
    private static final double OVERLOADED_SHARE = 0.1;

    /** A transfer that is served from memory takes less than a system call and a copy at 2 GB/s. */
    private static final long CALL_NANOS = 15_000, COPY_NANOS_PER_SECTOR = 256;

    /** By how many times the work of a shared CPU, such as that copy, differs between like runs. */
    public static final double NOISE_FACTOR = 2.5;

    /** By how much the kernel's and a hypervisor's work on a direct transfer differs between like runs. */
    private static final long DIRECT_NOISE_NANOS = 25_000;

    /** What interrupts add to the slowest transfers in some runs. */
    private static final long INTERRUPT_NANOS = 40_000;

    /** Far more than it takes to wake a thread, which is all that separates two methods with the same caching. */
    private static final long MAX_METHOD_COST_NANOS = 100_000;

    /**
     * A busy machine slows even the requests that it issues on time: soonest those that hit the page cache, which are
     * the CPU's work alone, and when it is overloaded all that pass through its kernel.
     */
    public boolean machineExplains() {
        if (conditions.disturbedShare > BUSY_SHARE && baselineIsCacheHit() && usesPageCache(candidateIo)) {
            return candidateNanos <= 2 * noiseLimitNanos();
        }
        return conditions.disturbedShare > OVERLOADED_SHARE
                && candidateIo != null
                && candidateNanos <= noiseLimitNanos();
    }

    /** Whether the part of the latency that is the CPU's work can vary by this much. A cache hit has no other. */
    public boolean isWithinCpuNoise() {
        if (bypassesPageCache(baselineIo) && bypassesPageCache(candidateIo)) {
            return candidateNanos <= baselineNanos + DIRECT_NOISE_NANOS + interruptNanos();
        }
        return baselineIsCacheHit() && usesPageCache(candidateIo) && candidateNanos <= noiseLimitNanos();
    }

    /** Whether the baseline's was a hit in the page cache, and the candidate had enough misses to move it. */
    public boolean colderCacheExplains() {
        double enoughMisses = candidateCount * (1 - percentile / 100) / 2;
        boolean wasCountedAsHit = isRead
                && baselineIo != null
                && IoMethod.runsOnEventLoop(baselineIo)
                && conditions.baselineMissCount < enoughMisses;
        return (baselineIsCacheHit() || wasCountedAsHit)
                && conditions.candidateMissCount > enoughMisses
                && isColderCache(conditions.baselineMissCount, conditions.candidateMissCount);
    }

    /** The misses of two like runs differ a little, as read-ahead comes sooner or later. */
    public static boolean isColderCache(long baselineMissCount, long candidateMissCount) {
        return candidateMissCount > 2 * baselineMissCount;
    }

    /** Whether a change of the I/O method could account for this increase by itself. */
    public boolean methodsExplain(double increaseNanos) {
        if (baselineIo == null || candidateIo == null || baselineIo.equals(candidateIo)) {
            return false;
        }
        boolean lostTheCache = IoMethod.bypassesPageCache(candidateIo) && !IoMethod.bypassesPageCache(baselineIo);
        return lostTheCache || increaseNanos <= MAX_METHOD_COST_NANOS;
    }

    private double noiseLimitNanos() {
        return NOISE_FACTOR * baselineNanos + interruptNanos();
    }

    private long interruptNanos() {
        return percentile > 50 ? INTERRUPT_NANOS : 0;
    }

    private boolean baselineIsCacheHit() {
        return usesPageCache(baselineIo) && baselineNanos <= CALL_NANOS + sectors * COPY_NANOS_PER_SECTOR;
    }

    private static boolean bypassesPageCache(@Nullable String io) {
        return io != null && IoMethod.bypassesPageCache(io);
    }

    private static boolean usesPageCache(@Nullable String io) {
        return io != null && !IoMethod.bypassesPageCache(io);
    }
}
