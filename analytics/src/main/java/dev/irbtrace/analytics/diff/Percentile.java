package dev.irbtrace.analytics.diff;

import dev.irbtrace.schema.codec.IoMethod;
import java.math.BigDecimal;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * What one pair of runs measured of one percentile of one operation on one device.
 *
 * @param sectors the same percentile of the baseline's request sizes
 * @param exceedsBlockSpread see {@link Significance#exceedsBlockSpread}
 * @param drift how far it wanders within a run, as the standard deviation of its logarithm; 0 unless the device is real
 * @param isUnsteady whether the operation's median changed a hundredfold within the baseline
 */
record Percentile(
        String device,
        String op,
        Threshold threshold,
        long baselineCount,
        long candidateCount,
        long baselineNanos,
        long candidateNanos,
        long baselineMaxNanos,
        long baselineMeanNanos,
        long candidateMeanNanos,
        long sectors,
        boolean exceedsBlockSpread,
        double drift,
        boolean isUnsteady,
        Conditions conditions,
        @Nullable String baselineIo,
        @Nullable String candidateIo) {
    /**
     * What can make a candidate slower, other than its device. The counts are of reads that missed the page cache.
     *
     * @param disturbedShare how many of the candidate's requests the replaying machine disturbed
     */
    record Conditions(double disturbedShare, long baselineMissCount, long candidateMissCount) {}

    /** How many samples each trace needs both above and below a percentile. */
    private static final int MIN_SAMPLES = 10;

    /** Far more than it takes to wake a thread, which is all that separates two methods with the same caching. */
    private static final long MAX_METHOD_COST_NANOS = 100_000;

    /** A transfer that is served from memory takes less than a system call and a copy at 2 GB/s. */
    private static final long CALL_NANOS = 15_000, COPY_NANOS_PER_SECTOR = 256;

    /** A machine that disturbs this share of the requests is slow with the others too. */
    private static final double OVERLOADED_SHARE = 0.1;

    /** Where there are too few samples for a test, the median must be this many times the baseline's maximum. */
    private static final int OVERWHELMING_FACTOR = 10, MIN_OVERWHELMING_SAMPLES = 5;

    /** By how many times such transfers differ between like runs on a shared CPU. */
    static final double NOISE_FACTOR = 2.5;

    /** By how much the kernel's and a hypervisor's work on a direct transfer differs between like runs. */
    private static final long DIRECT_NOISE_NANOS = 25_000;

    /** What interrupts and a hypervisor add to the slowest of them in some runs. */
    private static final long INTERRUPT_NANOS = 40_000;

    /** @param isComparable a condition on the table {@code pairs} for those whose latencies count */
    static List<Percentile> measure(
            SqlRunner sql,
            PairingMethod pairing,
            List<Threshold> thresholds,
            String isComparable,
            Conditions conditions)
            throws SQLException {
        List<Double> percentiles = thresholds.stream()
                .map(Threshold::percentile)
                .distinct()
                .sorted()
                .toList();
        List<String> fractions = percentiles.stream()
                .map(each -> BigDecimal.valueOf(each).movePointLeft(2).toPlainString())
                .toList();
        boolean byContent = pairing == PairingMethod.CONTENT;
        boolean bothAreReal = sql.count("io_methods WHERE b_io IS NOT NULL AND c_io IS NOT NULL") > 0;
        sql.runFile(
                "latency.sql",
                Map.of(
                        "unpaired_count", String.valueOf(byContent),
                        "candidate_position", byContent ? "c_id" : "b_id",
                        "is_comparable", isComparable,
                        "both_are_real", String.valueOf(bothAreReal),
                        "fractions", fractions.toString()));
        List<Percentile> measured = new ArrayList<>();
        sql.forEach("FROM measured_percentiles ORDER BY device_id, op, percentile_index", row -> {
            Optional<Threshold> threshold = Threshold.find(
                    thresholds, row.getString("op"), percentiles.get(row.getInt("percentile_index") - 1));
            if (threshold.isPresent()) {
                measured.add(of(row, threshold.get(), conditions));
            }
        });
        return measured;
    }

    boolean hasEnoughSamples() {
        double tailPercent = Math.min(threshold.percentile(), 100 - threshold.percentile());
        return Math.round(Math.min(baselineCount, candidateCount) * tailPercent) >= 100L * MIN_SAMPLES;
    }

    /** Whether it is a median so much slower that a handful of samples show it. */
    boolean isOverwhelming() {
        return threshold.percentile() == 50
                && Math.min(baselineCount, candidateCount) >= MIN_OVERWHELMING_SAMPLES
                && candidateNanos > OVERWHELMING_FACTOR * baselineMaxNanos;
    }

    /**
     * A busy machine slows even the requests that it issues on time: soonest those that hit the page cache, which are
     * the CPU's work alone, and when it is overloaded all that pass through its kernel.
     */
    boolean machineExplains() {
        if (conditions.disturbedShare > Pace.MAX_DISTURBED_SHARE
                && baselineIsCacheHit()
                && usesPageCache(candidateIo)) {
            return candidateNanos <= 2 * noiseLimitNanos();
        }
        return conditions.disturbedShare > OVERLOADED_SHARE
                && candidateIo != null
                && candidateNanos <= noiseLimitNanos();
    }

    /** Whether the part of the latency that is the CPU's work can vary by this much. A cache hit has no other. */
    boolean isWithinCpuNoise() {
        if (bypassesPageCache(baselineIo) && bypassesPageCache(candidateIo)) {
            return candidateNanos <= baselineNanos + DIRECT_NOISE_NANOS + interruptNanos();
        }
        return baselineIsCacheHit() && usesPageCache(candidateIo) && candidateNanos <= noiseLimitNanos();
    }

    /** Whether the baseline's was a hit in the page cache, and the candidate had enough misses to move it. */
    boolean colderCacheExplains() {
        double enoughMisses = candidateCount * (1 - threshold.percentile() / 100) / 2;
        boolean wasCountedAsHit = op.equals("read")
                && baselineIo != null
                && IoMethod.runsOnEventLoop(baselineIo)
                && conditions.baselineMissCount < enoughMisses;
        // The counts of two like runs differ a little, as read-ahead comes sooner or later.
        return (baselineIsCacheHit() || wasCountedAsHit)
                && conditions.candidateMissCount > Math.max(enoughMisses, 2.0 * conditions.baselineMissCount);
    }

    /** Whether a change of the I/O method could account for this increase by itself. */
    boolean methodsExplain(double increaseNanos) {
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
        return threshold.percentile() > 50 ? INTERRUPT_NANOS : 0;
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

    private static Percentile of(ResultSet row, Threshold threshold, Conditions conditions) throws SQLException {
        long sampleCount = Math.min(row.getLong("b_count"), row.getLong("c_count"));
        return new Percentile(
                row.getString("device"),
                row.getString("op"),
                threshold,
                row.getLong("b_count"),
                row.getLong("c_count"),
                row.getLong("b_ns"),
                row.getLong("c_ns"),
                row.getLong("b_max_ns"),
                row.getLong("b_mean_ns"),
                row.getLong("c_mean_ns"),
                row.getLong("sectors"),
                Significance.exceedsBlockSpread(
                        row.getDouble("excess"),
                        row.getDouble("excess_squares"),
                        row.getInt("block_count"),
                        sampleCount),
                row.getDouble("drift"),
                row.getBoolean("is_unsteady"),
                conditions,
                row.getString("b_io"),
                row.getString("c_io"));
    }
}
