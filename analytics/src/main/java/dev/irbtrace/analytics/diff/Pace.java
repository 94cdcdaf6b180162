package dev.irbtrace.analytics.diff;

import dev.irbtrace.analytics.diff.noise.HostEffects;
import dev.irbtrace.text.Escapes;
import java.sql.SQLException;
import java.util.List;
import java.util.Map;

/** How well a replay kept its deadlines, and whether the machine or the target made it miss them. */
record Pace(String table, TraceOrigin origin, List<Target> targets) {
    /** As for a replay's own warning, a request is late after a millisecond. */
    private static final long LATE_NANOS = 1_000_000;

    /** Under this share of requests that waited for it, a target had room to spare. */
    static final double KEPT_UP_SHARE = 0.1;

    /**
     * @param disturbedCount the requests that were late because of the machine, or in flight beside those
     * @param waitedCount the other late requests
     * @param waitedTenths in how many tenths of the run there were such
     */
    record Target(
            String device,
            int rank,
            long requestCount,
            long disturbedCount,
            long waitedCount,
            int waitedTenths,
            long elapsedNanos) {
        double waitedShare() {
            return (double) waitedCount / requestCount;
        }

        /** A stall delays some requests, but only a standing backlog delays the median one. */
        boolean fellBehind() {
            return waitedShare() > 0.5;
        }

        /** Whether it stalled again and again. A few long calls block so many others that no percentile shows them. */
        boolean keptStalling() {
            return waitedShare() > KEPT_UP_SHARE && waitedTenths >= 5 && waitedCount > 2 * disturbedCount;
        }

        /** At most the share that waited for it, since a stall of the machine can hide one of the target. */
        double troubledShare() {
            return (double) (waitedCount + disturbedCount) / requestCount;
        }
    }

    /** @param table {@code baseline} or {@code candidate} */
    static Pace of(String table, TraceOrigin origin, SqlRunner sql) throws SQLException {
        if (!origin.isReplay()) {
            return new Pace(table, origin, List.of());
        }
        sql.runFile(
                "lateness.sql",
                Map.of(
                        "side", table,
                        "trace", Escapes.sql(origin.side().loadedId()),
                        "late_ns", Long.toString(LATE_NANOS),
                        "is_real_clock", String.valueOf(origin.isRealClockReplay()),
                        "may_block", String.valueOf(origin.isReplayOnFile())));
        List<Target> targets = sql.list(
                "FROM " + table + "_pace ORDER BY device_rank",
                row -> new Target(
                        row.getString("device"),
                        row.getInt("device_rank"),
                        row.getLong("request_count"),
                        row.getLong("disturbed_count"),
                        row.getLong("waited_count"),
                        row.getInt("waited_tenths"),
                        row.getLong("elapsed_ns")));
        return new Pace(table, origin, targets);
    }

    /** Whether latencies are left out. Requests that run one at a time take no longer for coming in a burst. */
    boolean spoilsLatencies() {
        return machineFellBehind() && !origin.ranInline();
    }

    /** An SQL condition for the requests whose latencies count, given the column with their ids. */
    String isUndisturbed(String idColumn) {
        return spoilsLatencies() ? "coalesce(" + idColumn + ", -1) NOT IN (FROM " + table + "_disturbed)" : "true";
    }

    boolean machineFellBehind() {
        return disturbedShare() > HostEffects.BUSY_SHARE;
    }

    double disturbedShare() {
        return (double) disturbedCount() / Math.max(1, requestCount());
    }

    long elapsedNanos() {
        return targets.stream().mapToLong(Target::elapsedNanos).max().orElse(0);
    }

    long disturbedCount() {
        return targets.stream().mapToLong(Target::disturbedCount).sum();
    }

    long requestCount() {
        return targets.stream().mapToLong(Target::requestCount).sum();
    }
}
