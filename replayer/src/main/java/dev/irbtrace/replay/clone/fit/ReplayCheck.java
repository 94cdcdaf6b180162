package dev.irbtrace.replay.clone.fit;

import static dev.irbtrace.replay.clone.fit.Errors.percent;

import dev.irbtrace.miniport.yaml.YamlMapping;
import dev.irbtrace.replay.clone.fit.QueueSimulation.Pacing;
import dev.irbtrace.schema.DeviceDescription;
import java.util.DoubleSummaryStatistics;
import java.util.List;

/** Tells whether a replay of the trace on its own clone will give the recorded latencies back. */
final class ReplayCheck {
    private static final double GOOD_ERROR = 0.15;

    /** With more than this share of the requests in closed loops, those are the likely cause of an error. */
    private static final double CLOSED_LOOP_SHARE = 0.1;

    /** A percentile differs from one run to the next, so each is given as a range. The fit has used lower seeds. */
    private static final int FIRST_SEED = 100, RUNS = 8;

    private final DoubleSummaryStatistics p50 = new DoubleSummaryStatistics();
    private final DoubleSummaryStatistics p99 = new DoubleSummaryStatistics();

    private ReplayCheck(List<RequestSample> traces, DeviceDescription device, YamlMapping timing, Pacing pacing) {
        for (RequestSample sample : traces) {
            Trial trial = new Trial(sample, device, pacing);
            for (int seed = FIRST_SEED; seed < FIRST_SEED + RUNS; seed++) {
                Errors errors = Errors.of(sample, sample.scored, trial.simulate(timing, seed));
                p50.accept(errors.p50());
                p99.accept(errors.p99());
            }
        }
    }

    /**
     * Returns whole sentences.
     *
     * @param traces a sample of each trace, since each is replayed by itself
     */
    static List<String> notes(List<RequestSample> traces, DeviceDescription device, YamlMapping timing) {
        ReplayCheck replayed = new ReplayCheck(traces, device, timing, Pacing.REPLAYED);
        String figures = "In simulated replays of the " + (traces.size() == 1 ? "trace" : "traces")
                + " at the recorded times, its error was: " + replayed + ".";
        List<RequestSample> busy = traces.stream()
                .filter(sample -> sample.closedLoopShare() > CLOSED_LOOP_SHARE)
                .toList();
        // A queue that gets no idle time grows for longer in the whole trace than in a sample of it.
        if (isGood(replayed.p50) && isGood(replayed.p99) && busy.stream().noneMatch(RequestSample::hasCuts)) {
            return List.of(figures);
        }
        String warning = "Do not count on such a replay to be within " + Math.round(100 * GOOD_ERROR) + "%";
        if (busy.isEmpty()) {
            return List.of(figures, warning + ".");
        }
        return List.of(
                figures,
                warning + ": the host kept the device busy, so the least difference builds or drains a queue.",
                "With the recorded depths kept instead, as the workload itself would keep them, its error was: "
                        + new ReplayCheck(traces, device, timing, Pacing.AS_RECORDED) + ".");
    }

    @Override
    public String toString() {
        return "p50 " + range(p50) + ", p99 " + range(p99);
    }

    private static boolean isGood(DoubleSummaryStatistics errors) {
        return errors.getMin() >= -GOOD_ERROR && errors.getMax() <= GOOD_ERROR;
    }

    private static String range(DoubleSummaryStatistics errors) {
        String low = percent(errors.getMin()), high = percent(errors.getMax());
        return low.equals(high) ? low : low + " to " + high;
    }
}
