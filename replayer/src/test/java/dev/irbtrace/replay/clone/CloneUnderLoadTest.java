package dev.irbtrace.replay.clone;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.irbtrace.miniport.yaml.YamlMapping;
import dev.irbtrace.replay.VirtualRuns;
import dev.irbtrace.replay.clone.fit.ClonedTiming;
import dev.irbtrace.replay.clone.fit.Latencies;
import dev.irbtrace.schema.Completion;
import dev.irbtrace.schema.Submission;
import dev.irbtrace.schema.TraceSource;
import dev.irbtrace.testing.MemoryTrace;
import dev.irbtrace.testing.TraceBuilder;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.PriorityQueue;
import java.util.Random;
import java.util.Set;
import java.util.function.IntUnaryOperator;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import org.snakeyaml.engine.v2.common.FlowStyle;

/** Holds clones to the device that they were made from, at depths and addresses that the fit has not seen. */
@Tag("integration")
class CloneUnderLoadTest {
    private static final int[] RECORDED_DEPTHS = {1, 2, 4, 8, 16};
    private static final int[] PREDICTED_DEPTHS = {1, 2, 4, 8, 16, 32};

    @TempDir
    Path directory;

    /** Six devices, or as many as {@code -Dirbtrace.clone.devices} says, from {@code -Dirbtrace.clone.seed} on. */
    static Stream<Arguments> devicesAndLoads() {
        int first = Integer.getInteger("irbtrace.clone.seed", 0);
        return IntStream.range(first, first + Integer.getInteger("irbtrace.clone.devices", 6))
                .mapToObj(seed -> {
                    RandomDevice random = new RandomDevice(seed);
                    return Arguments.of(seed % 2 == 0 ? random.ssd() : random.hdd(), random.load(), seed % 3 == 0);
                });
    }

    @ParameterizedTest
    @MethodSource("devicesAndLoads")
    void predictsTheMeanLatencyAtDepths1To32(String yaml, String load, boolean isOneTracePerDepth) {
        String device = write(yaml);
        List<String> steps = Arrays.stream(RECORDED_DEPTHS)
                .mapToObj(depth -> step(load + ", span: 500GiB", depth, 1000))
                .toList();
        List<MemoryTrace> traces = isOneTracePerDepth
                ? IntStream.range(0, steps.size())
                        .mapToObj(seed -> run(device, steps.get(seed), seed))
                        .toList()
                : List.of(run(device, String.join("", steps), 1));
        String cloneYaml = cloneOf(traces).yaml();
        String clone = write(cloneYaml);
        String measured = write(cloneYaml.substring(0, cloneYaml.indexOf("timing:\n")) + measuredTiming(traces));
        double worst = 0, worstMeasured = 0;
        for (int depth : PREDICTED_DEPTHS) {
            String elsewhere = step(load + ", start: 500GiB, span: 500GiB", depth, 3000);
            double trueNanos = meanNanos(run(device, elsewhere, 99));
            worst = Math.max(worst, Math.abs(meanNanos(run(clone, elsewhere, 99)) / trueNanos - 1));
            worstMeasured = Math.max(worstMeasured, Math.abs(meanNanos(run(measured, elsewhere, 99)) / trueNanos - 1));
        }
        String profile = yaml.lines().findFirst().orElseThrow();
        System.out.printf("%s, %s: queued %.1f%%, measured %.0f%%%n", profile, load, 100 * worst, 100 * worstMeasured);
        assertThat(worst).isLessThan(0.2);
    }

    @Test
    void findsAWriteCacheThatFillsOnlyLateInTheTrace() {
        String device = write("{extends: hdd, timing: {overhead: 95us, outer_rate: 225MB/s, write_backlog: 280ms}}");
        String load = "pattern: sequential, size: 16KiB, reads: 0%";
        String steps = step(load, 1, 3000) + step(load, 4, 3000) + step(load, 16, 4000);
        String clone = write(cloneOf(List.of(run(device, steps, 1))).yaml());
        for (int requests : new int[] {2000, 10_000}) {
            assertThat(meanNanos(run(clone, step(load, 32, requests), 2)))
                    .isCloseTo(meanNanos(run(device, step(load, 32, requests), 2)), withinPercentage(20));
        }
    }

    @Test
    void warnsThatAReplayOfABusyDiskStraysFromItsTrace() {
        MemoryTrace trace = run("hdd", step("pattern: random", 1, 1000), 1);
        DeviceClone clone = cloneOf(List.of(trace));
        assertThat(VirtualRuns.latencyNanos(VirtualRuns.replay(trace, write(clone.yaml())))[990])
                .isGreaterThan((long) (1.15 * VirtualRuns.latencyNanos(trace)[990]));
        assertThat(String.join("\n", clone.summary()))
                .contains("Do not count on such a replay to be within 15%: the host kept the device busy")
                .containsPattern("recorded depths kept.*: p50 [-+]\\d%.*, p99 [-+]\\d%");
    }

    @Test
    void doesNotWarnOfAReplayThatWillBeNear() {
        assertThat(String.join(
                        "\n", cloneOf(List.of(fourServers(request -> 1, 1))).summary()))
                .containsPattern("at the recorded times, its error was: p50 [-+]\\d%")
                .doesNotContain("Do not count on");
    }

    @Test
    void predictsADeviceThatIsNoneOfOurModels() {
        String clone = write(
                cloneOf(List.of(fourServers(request -> 1, RECORDED_DEPTHS))).yaml());
        for (int depth : PREDICTED_DEPTHS) {
            assertThat(meanNanos(run(clone, step("pattern: random", depth, 3000), 1)))
                    .as("depth %d", depth)
                    .isCloseTo(meanNanos(fourServers(request -> 1, depth)), withinPercentage(20));
        }
    }

    @Test
    void theCheckIsOnRequestsThatTheFitHasNotSeen() {
        // 1,200 requests make 24 windows of 50, and the third of every four is held out.
        MemoryTrace trace = fourServers(request -> request / 50 % 4 == 2 ? 2 : 1, 1);
        assertThat(String.join("\n", cloneOf(List.of(trace)).summary()))
                .containsPattern("300 requests.*: mean -(4[7-9]|5[0-3])%")
                .contains("That is over 20%");
    }

    @Test
    void namesTheLoadsThatTheTraceDidNotShow() {
        String steps = step("pattern: random, size: 16KiB", 2, 500) + step("pattern: random, size: 128KiB", 16, 500);
        DeviceClone clone = cloneOf(List.of(run("ssd", steps, 1)));
        String gaps = "depths below 2, between 2 and 16, above 16;"
                + " reads below 16 KiB, between 16 KiB and 128 KiB, above 128 KiB; writes; flushes; trims;"
                + " sequential access.";
        assertThat(clone.summary()).anyMatch(line -> line.endsWith(gaps));
        assertThat(clone.yaml()).contains(gaps);
    }

    @Test
    void namesTheKindOfWritesAndTheSharesOfReadsThatTheTraceDidNotShow() {
        DeviceClone clone = cloneOf(List.of(run("ssd", step("pattern: random, reads: 0.7", 2, 1000), 1)));

        assertThat(String.join(" ", clone.summary()))
                .containsPattern("writes with FUA; shares of reads outside 6\\d% to 7\\d%");
    }

    @Test
    void theMediumComesFromTheRequestsAndNotFromWhatTheDeviceCallsItself() {
        String disguised = write("{extends: ssd, name: ssd, timing: {model: hdd}}");
        assertThat(cloneOf(List.of(run(disguised, step("pattern: random", 1, 600), 1)))
                        .yaml())
                .contains("medium: rotating");
    }

    /** 1,200 reads at each depth, on four servers that share one queue and take about 200 us for each. */
    private static MemoryTrace fourServers(IntUnaryOperator slowdownOfRequest, int... depths) {
        Random random = new Random(7);
        TraceBuilder trace = new TraceBuilder();
        PriorityQueue<Long> serverFreeMicros = new PriorityQueue<>(List.of(0L, 0L, 0L, 0L));
        PriorityQueue<Long> completeMicros = new PriorityQueue<>();
        long nowMicros = 0;
        for (int depth : depths) {
            for (int request = 0; request < 1200; request++) {
                while (completeMicros.size() >= depth) {
                    nowMicros = completeMicros.remove() + 1;
                }
                double serviceMicros = 200 * Math.exp(0.2 * random.nextGaussian());
                long doneMicros = Math.max(nowMicros, serverFreeMicros.remove())
                        + Math.round(serviceMicros * slowdownOfRequest.applyAsInt(request));
                serverFreeMicros.add(doneMicros);
                completeMicros.add(doneMicros);
                trace.read(nowMicros, 8L * random.nextInt(250_000), 8).ok(doneMicros);
            }
        }
        return trace.build();
    }

    /** What a clone has where no model that queues can be fitted. */
    private static String measuredTiming(List<MemoryTrace> traces) {
        Latencies latencies = new Latencies();
        for (MemoryTrace trace : traces) {
            Map<Long, Submission> byId = new HashMap<>();
            trace.submissions().forEach(submission -> byId.put(submission.irbId, submission));
            for (Completion completion : trace.completions()) {
                Submission submission = byId.get(completion.irbId);
                latencies.record(submission.op(), submission.bytes(512), completion.timeNanos - submission.timeNanos);
            }
        }
        return new YamlMapping(FlowStyle.BLOCK)
                .put("timing", ClonedTiming.withoutQueue(latencies, "").keys())
                .toDocument("For comparison.");
    }

    private static DeviceClone cloneOf(List<MemoryTrace> traces) {
        return DeviceClone.of(
                traces.stream()
                        .<Supplier<TraceSource>>map(trace -> trace::source)
                        .toList(),
                Set.of());
    }

    private static String step(String load, int depth, int requests) {
        return "  - {%s, depth: %d, requests: %d}\n".formatted(load, depth, requests);
    }

    private MemoryTrace run(String device, String steps, long seed) {
        return VirtualRuns.capture(device, write("steps:\n" + steps), seed);
    }

    private static double meanNanos(MemoryTrace trace) {
        return Arrays.stream(VirtualRuns.latencyNanos(trace)).average().orElseThrow();
    }

    private String write(String yaml) {
        try {
            return Files.writeString(Files.createTempFile(directory, "test", ".yaml"), yaml)
                    .toString();
        } catch (IOException failure) {
            throw new UncheckedIOException(failure);
        }
    }
}
