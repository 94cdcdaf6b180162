package dev.irbtrace.analytics.diff;

import java.util.List;
import java.util.Set;

/**
 * What counts as a regression.
 *
 * @param minIncreaseNanos a percentile that grows by less is never one
 * @param ignored what is reported but does not count
 * @param exact whether any change counts, also one for the better; latency still has its thresholds
 * @param sameContent whether the devices of both sides are known to have held the same at the start
 */
public record DiffSettings(
        List<Threshold> thresholds, long minIncreaseNanos, Set<Aspect> ignored, boolean exact, boolean sameContent) {
    public static final DiffSettings DEFAULTS =
            new DiffSettings(Threshold.defaultsAnd(List.of()), 2_000, Set.of(), false, false);
}
