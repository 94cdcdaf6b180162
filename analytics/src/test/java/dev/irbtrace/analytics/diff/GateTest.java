package dev.irbtrace.analytics.diff;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import dev.irbtrace.analytics.TraceDatabase;
import dev.irbtrace.analytics.diff.DiffReport.Check;
import dev.irbtrace.analytics.diff.DiffReport.Verdict;
import dev.irbtrace.analytics.diff.noise.Significance;
import dev.irbtrace.analytics.views.Loaded;
import dev.irbtrace.schema.DeviceDescription;
import dev.irbtrace.schema.ErrorClass;
import dev.irbtrace.schema.TraceStart;
import dev.irbtrace.schema.Traits;
import dev.irbtrace.testing.MemoryTrace;
import dev.irbtrace.testing.TraceBuilder;
import dev.irbtrace.transport.batch.NumberingSource;
import java.util.Arrays;
import java.util.List;
import java.util.function.LongUnaryOperator;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What keeps a diff of real-clock replays from raising false alarms, and that real ones still get through. */
class GateTest {
    private static final int REQUESTS = 2000;
    private static final long INTERVAL_MICROS = 200;

    /** A replay on a device that serves one request at a time. Times are in microseconds. */
    private static final class Run {
        private final LongUnaryOperator service;
        private TraceStart start = TraceStart.of("run", "replay")
                .withReplayOf("recording")
                .withAttribute("clock", "real")
                .withAttribute("timing", "original");
        private int depth = 32;
        private int sectors = 1;
        private int requestCount = REQUESTS;
        private boolean blocks;
        private long stallEvery = Long.MAX_VALUE;
        private long stallLength;
        private long failing = -1;

        Run(LongUnaryOperator service) {
            this.service = service;
        }

        Run(long service) {
            this(request -> service);
        }

        /** An empty method is that of the last release, which noted none. */
        Run onFile(String method) {
            start = start.withAttribute("device", "file:disk.img");
            start = method.isEmpty() ? start : start.withAttribute("io", method);
            blocks = method.equals("inline") || method.equals("cache_first");
            return this;
        }

        Run withCacheMisses(long count) {
            return with("cache_misses", Long.toString(count));
        }

        Run withSectors(int count) {
            sectors = count;
            return this;
        }

        Run withDepth(int requests) {
            depth = requests;
            return this;
        }

        /** The machine does nothing for the first part of each period. */
        Run stalling(long length, long every) {
            stallLength = length;
            stallEvery = every;
            return this;
        }

        Run with(String attribute, String value) {
            start = start.withAttribute(attribute, value);
            return this;
        }

        Run withRequests(int count) {
            requestCount = count;
            return this;
        }

        MemoryTrace build() {
            TraceBuilder trace = new TraceBuilder(start, DeviceDescription.disk(0, "disk"));
            long[] completions = new long[REQUESTS];
            for (int i = 0; i < requestCount; i++) {
                long due = INTERVAL_MICROS * i;
                long previous = i == 0 ? 0 : completions[i - 1];
                long released = Math.max(due - due % stallEvery + stallLength, blocks ? Math.max(due, previous) : due);
                long submit = Math.max(released, i < depth ? 0 : completions[i - depth]);
                completions[i] = Math.max(submit, previous) + service.applyAsLong(i);
                TraceBuilder.Attempt read = trace.read(submit, i, sectors);
                read.submission.originRequestId = i + 1L;
                read.submission.latenessNanos = 1000 * (submit - due);
                read.submission.traits = submit > released ? Traits.HELD_BACK : 0;
                if (i == failing) {
                    read.fails(completions[i], ErrorClass.MEDIA, i);
                } else {
                    read.ok(completions[i]);
                }
            }
            return trace.build();
        }
    }

    /** The expected values are from tables of Student's distribution. */
    @ParameterizedTest
    @CsvSource({"6.314, 1, 0.05", "6.965, 2, 0.01", "3.182, 3, 0.025", "3.355, 8, 0.005", "3.579, 19, 0.001"})
    void theTailOfStudentsDistributionIsRight(double t, int degrees, double expected) {
        assertThat(Significance.upperTail(t, degrees)).isCloseTo(expected, within(expected / 200));
    }

    @Test
    @Tag("integration")
    void aChangeIsJudgedAgainstTheSpreadBetweenRuns() {
        DiffReport scattered = diff(runs(50, 70, 90), runs(60, 85, 100));

        assertThat(latency(scattered).verdict()).isEqualTo(Verdict.OK);
        assertThat(scattered.warnings()).singleElement().asString().contains("read p50 +21%", "more runs");
        assertThat(latency(diff(runs(69, 70, 71), runs(84, 85, 86))).summary()).isEqualTo("read p50 +21%");
        assertThat(diff(runs(49, 50, 51), runs(65, 100, 190)).isRegression())
                .as("an erratic candidate")
                .isTrue();
        assertThat(diff(runs(69, 70, 71), runs(70, 190, 71)).isRegression())
                .as("one disturbed run")
                .isFalse();
        assertThat(diff(runs(69, 70, 71, 70), runs(100)).isRegression()).isTrue();
    }

    @Test
    @Tag("integration")
    void aFailureInAnyRunIsARegression() {
        List<Run> candidate = runs(70, 70, 70);
        candidate.get(2).failing = 9;

        DiffReport report = diff(runs(70, 70), candidate);

        assertThat(DiffText.of(report)).contains("(2 runs)", "(3 runs)", "in run 3, 1 request newly failing");
        assertThat(report.divergence()).anyMatch(pair -> pair.differs() && pair.lba() == 9);
        assertThat(report.isRegression()).isTrue();
    }

    @Test
    @Tag("integration")
    void theRunsOfASideShareOneNoteOnTheMachine() {
        Run stalled = new Run(50).stalling(8000, 40_000);

        assertThat(diff(runs(50), List.of(stalled, new Run(50), stalled)).warnings())
                .singleElement()
                .asString()
                .contains("machine could not keep up in 2 of the 3 runs of candidate", "of 4,000 requests");
    }

    @Test
    @Tag("integration")
    void aFewSamplesSufficeForAnOverwhelmingSlowdownAndALesserOneGetsANote() {
        Run baseline = new Run(10).withRequests(12);
        DiffReport lesser = diff(baseline, new Run(90).withRequests(12));

        assertThat(latency(diff(baseline, new Run(110).withRequests(12))).summary())
                .isEqualTo("read p50 +1000%");
        assertThat(latency(lesser).verdict()).isEqualTo(Verdict.SKIPPED);
        assertThat(lesser.warnings()).singleElement().asString().contains("from 10.0 us to 90.0 us");
    }

    @Test
    @Tag("integration")
    void aReplayThatWasStoppedOrPacedOtherwiseDoesNotPassInSilence() {
        DiffReport stopped = diff(new Run(50), new Run(50).withRequests(1500).with("stopped", "true"));

        assertThat(stopped.isRegression()).isTrue();
        assertThat(stopped.warnings()).singleElement().asString().contains("candidate is incomplete: it was stopped");
        assertThat(diff(new Run(50).with("speed", "1.0"), new Run(50).with("speed", "0.5"))
                        .warnings())
                .singleElement()
                .asString()
                .contains("original at speed 1.0 and original at speed 0.5");
    }

    @Test
    @Tag("integration")
    void onlyAnOverloadedMachineExplainsASlowerDisk() {
        Run baseline = new Run(50).onFile("direct_aio");

        assertThat(List.of(
                        diff(baseline, new Run(80).onFile("direct_aio").stalling(8000, 40_000)),
                        diff(baseline, new Run(80).onFile("direct_aio").stalling(4000, 400_000)),
                        diff(baseline, new Run(130).onFile("direct_aio").stalling(4000, 100_000))))
                .extracting(report -> report.latencies().get(0).verdict())
                .containsExactly(Verdict.CHANGED, Verdict.REGRESSION, Verdict.REGRESSION);
    }

    @Test
    void tracesOfDifferentWorkAreNotRuns() {
        assertThatThrownBy(() -> diff(List.of(new Run(70), new Run(70).onFile("inline")), runs(70)))
                .hasMessageContaining("not runs of one replay");
    }

    @Test
    @Tag("integration")
    void burstsAfterTheMachineStalledAreNotTheDevicesFault() {
        DiffReport busy = diff(new Run(50), new Run(50).stalling(8000, 40_000));

        assertThat(latency(busy).verdict()).isEqualTo(Verdict.OK);
        assertThat(busy.warnings()).singleElement().asString().contains("machine could not keep up in candidate");
        assertThat(diff(new Run(50), new Run(60).stalling(8000, 40_000)).isRegression())
                .as("a slower device on a busy machine")
                .isTrue();
        assertThat(diff(new Run(50).stalling(8000, 40_000), new Run(60)).isRegression())
                .as("a baseline from a busy machine")
                .isTrue();
        assertThat(latency(diff(new Run(50), new Run(50).stalling(500_000, 600_000))))
                .returns(Verdict.SKIPPED, Check::verdict)
                .matches(check -> check.summary().contains("machine could not keep up"));
    }

    @Test
    @Tag("integration")
    void aTargetThatCannotKeepUpIsARegressionEvenWithLatenciesUnderTheThresholds() {
        DiffReport queued = diff(new Run(195).withDepth(1), new Run(210).withDepth(1));
        DiffReport blocking = diff(new Run(195).onFile("cache_first"), new Run(210).onFile("cache_first"));

        assertThat(List.of(queued, blocking)).allSatisfy(report -> {
            assertThat(latency(report).verdict()).isEqualTo(Verdict.REGRESSION);
            assertThat(latency(report).summary()).isEqualTo("disk could not keep up");
            assertThat(report.warnings()).singleElement().asString().startsWith("the target disk could not keep up");
        });
        assertThat(diff(new Run(50), new Run(400).stalling(3000, 40_000)).isRegression())
                .as("on a busy machine")
                .isTrue();
        assertThat(diff(new Run(300).withDepth(1), new Run(310).withDepth(1)).isRegression())
                .as("behind on both sides")
                .isFalse();
    }

    @Test
    @Tag("integration")
    void aDeviceThatStallsTheEventLoopIsNotTakenForABusyMachine() {
        DiffReport report =
                diff(new Run(5).onFile("cache_first"), new Run(i -> i % 40 == 7 ? 3000 : 5).onFile("cache_first"));

        assertThat(latency(report).summary()).startsWith("disk could not keep up, read p99");
        assertThat(report.warnings()).singleElement().asString().startsWith("the target disk could not keep up");
    }

    @Test
    @Tag("integration")
    void stallsTooRareForAnyPercentileAreARegressionIfTheyRecurAndANoteIfNot() {
        Run steady = new Run(5).onFile("inline");
        Run stalling = new Run(i -> i % 200 == 7 ? 15_000 : 5).onFile("inline");
        DiffReport once = diff(steady, new Run(i -> i == 7 ? 100_000 : 5).onFile("inline"));

        assertThat(latency(diff(steady, stalling)))
                .returns(Verdict.REGRESSION, Check::verdict)
                .returns("disk could not keep up", Check::summary);
        assertThat(diff(stalling, stalling).isRegression()).isFalse();
        assertThat(once.isRegression()).isFalse();
        assertThat(once.warnings())
                .satisfiesExactly(
                        note -> assertThat(note).contains("could not keep up in candidate: 25%"),
                        note -> assertThat(note).contains("mean latency rose: disk read from 5.00 us to 55.0 us"));
    }

    @Test
    @Tag("integration")
    void aBusyMachineExplainsSlowerCacheHitsAndNothingElse() {
        Run baseline = new Run(4).onFile("inline");

        assertThat(List.of(
                        diff(baseline, new Run(12).onFile("inline").stalling(8000, 40_000)),
                        diff(baseline, new Run(30).onFile("inline").stalling(8000, 40_000)),
                        diff(baseline, new Run(12).onFile("inline"))))
                .extracting(report -> latency(report).verdict())
                .containsExactly(Verdict.CHANGED, Verdict.REGRESSION, Verdict.REGRESSION);
    }

    @Tag("integration")
    @ParameterizedTest
    @CsvSource({
        "inline, 8, 4, 9, OK",
        "inline, 8, 4, 11, REGRESSION",
        "inline, 8, 40, 48, REGRESSION",
        "cache_first, 256, 40, 60, OK",
        "direct_aio, 8, 50, 70, OK",
        "direct_aio, 8, 50, 80, REGRESSION"
    })
    void onePairMustDifferByMoreThanTheCpuDoes(
            String method, int sectors, long beforeMicros, long afterMicros, Verdict expected) {
        DiffReport report = diff(
                new Run(beforeMicros).onFile(method).withSectors(sectors),
                new Run(afterMicros).onFile(method).withSectors(sectors));

        assertThat(latency(report).verdict()).isEqualTo(expected);
        if (expected == Verdict.OK) {
            assertThat(report.warnings()).singleElement().asString().contains("read p50", "more runs");
        }
    }

    @Test
    @Tag("integration")
    void interruptsExplainALittleOfTheTailOfCopiesInMemory() {
        Run baseline = new Run(4).onFile("inline");

        assertThat(diff(baseline, new Run(i -> i % 40 == 7 ? 45 : 4).onFile("inline"))
                        .isRegression())
                .isFalse();
        assertThat(diff(baseline, new Run(i -> i % 40 == 7 ? 55 : 4).onFile("inline"))
                        .isRegression())
                .isTrue();
    }

    @Test
    @Tag("integration")
    void aColderPageCacheExplainsOnlyPercentilesThatWereHitsAndThatItsMissesReach() {
        Run warm = new Run(4).onFile("cache_first");
        DiffReport cold = diff(warm, new Run(70).onFile("cache_first").withCacheMisses(REQUESTS));

        assertThat(latency(cold).verdict()).isEqualTo(Verdict.CHANGED);
        assertThat(diff(
                                new Run(30).onFile("cache_first"),
                                new Run(70).onFile("cache_first").withCacheMisses(REQUESTS))
                        .isRegression())
                .as("slow hits")
                .isFalse();
        assertThat(cold.warnings()).singleElement().asString().contains("page cache", "read p50 +1650%");
        assertThat(diff(warm, new Run(70).onFile("cache_first").withCacheMisses(30))
                        .latencies())
                .extracting(DiffReport.Latency::verdict)
                .containsExactly(Verdict.REGRESSION, Verdict.REGRESSION, Verdict.CHANGED);
        assertThat(diff(
                                new Run(70).onFile("cache_first").withCacheMisses(900),
                                new Run(90).onFile("cache_first").withCacheMisses(REQUESTS))
                        .isRegression())
                .as("the baseline waited for the disk too")
                .isTrue();
    }

    @Tag("integration")
    @ParameterizedTest
    @CsvSource({
        "cache_first, direct_aio, 180, CHANGED, in different ways",
        "direct_aio, direct_threads, 60, CHANGED, in different ways",
        "direct_aio, direct_threads, 180, REGRESSION, in different ways",
        "cache_first, direct_aio, 400, REGRESSION, in different ways",
        "'', direct_aio, 60, REGRESSION, did not note its way"
    })
    void anotherIoMethodExcusesOnlyWhatItCanExplain(
            String before, String after, long micros, Verdict expected, String note) {
        DiffReport report = diff(new Run(20).onFile(before), new Run(micros).onFile(after));

        assertThat(latency(report).verdict()).isEqualTo(expected);
        assertThat(report.warnings().get(0)).contains(note);
    }

    @Test
    @Tag("integration")
    void onePairOnARealDeviceMustDifferByMoreThanTheDeviceDrifts() {
        long[] wandering = {128, 160, 126, 150, 132, 165, 140, 127, 154, 130};
        LongUnaryOperator before = i -> wandering[(int) i / 200];
        LongUnaryOperator after = i -> wandering[((int) i / 200 + 3) % 10] * 12 / 10;

        assertThat(onDisk(before, after).latencies().get(0).remark()).isEqualTo("within drift");
        assertThat(onDisk(before, i -> before.applyAsLong(i) * 12 / 10).isRegression())
                .as("phases of the workload are not drift")
                .isTrue();
        assertThat(onDisk(i -> 60, i -> i / 200 % 2 == 0 ? 60 : 180).isRegression())
                .as("nor are the candidate's own")
                .isTrue();
    }

    private static DiffReport onDisk(LongUnaryOperator baseline, LongUnaryOperator candidate) {
        return diff(new Run(baseline).onFile("direct_aio"), new Run(candidate).onFile("direct_aio"));
    }

    private static List<Run> runs(long... serviceMicros) {
        return Arrays.stream(serviceMicros).mapToObj(Run::new).toList();
    }

    private static DiffReport diff(Run baseline, Run candidate) {
        return diff(List.of(baseline), List.of(candidate));
    }

    private static DiffReport diff(List<Run> baseline, List<Run> candidate) {
        try (TraceDatabase database = Loaded.emptyDatabase()) {
            return Diff.of(
                    database,
                    load(database, "baseline", baseline),
                    load(database, "candidate", candidate),
                    DiffSettings.DEFAULTS);
        }
    }

    private static List<Side> load(TraceDatabase database, String name, List<Run> runs) {
        return runs.stream()
                .map(Run::build)
                .map(trace -> Side.load(database, name, () -> new NumberingSource(trace.source()), warning -> {}))
                .toList();
    }

    private static Check latency(DiffReport report) {
        return report.checks().get(report.checks().size() - 1);
    }
}
