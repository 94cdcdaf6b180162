package dev.irbtrace.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.irbtrace.schema.TraceEnd;
import dev.irbtrace.testing.Environment;
import dev.irbtrace.testing.MemoryTrace;
import dev.irbtrace.transport.TraceFiles;
import java.io.BufferedReader;
import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
import java.net.URL;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class CaptureCommandTest {
    @TempDir
    Path directory;

    @Test
    void theOptionsSetTheSeedTheNumberOfRequestsAndTheDuration() {
        List<String> first = timeLine(capture("ssd", "random", "--requests", 30));

        assertThat(first).hasSize(30).isNotEqualTo(timeLine(capture("ssd", "random", "--requests", 30, "--seed", 2)));
        assertThat(capture("hdd", "random", "--duration", "3s")
                        .events(TraceEnd.class)
                        .get(0)
                        .timeNanos())
                .isBetween(3_000_000_000L, 4_000_000_000L);
    }

    @Test
    void aStepThatDoesNotSuitTheDeviceLeavesNoTrace() throws IOException {
        Path trace = directory.resolve("t.avro");
        Path workload = file("w.yaml", "steps: [{pattern: random, start: 2TiB}]");

        Environment.Result result = Cli.run("capture", "--device", "ssd", "--workload", workload, "--to", trace);

        assertThat(result.err()).hasLineCount(1).contains("leaves no room");
        assertThat(trace).doesNotExist();
    }

    @ParameterizedTest
    @CsvSource({"--nbd, is not an address", "--workload, is neither a workload nor a file"})
    void aWrongSourceIsReportedBeforeAnythingStarts(String option, String message) {
        Environment.Result result = Cli.run(
                "capture", "--device", "ssd", option, "wrong", "--metrics", 0, "--to", directory.resolve("t.avro"));

        assertThat(result.err()).contains(message).doesNotContain("Metrics are at");
    }

    @Test
    @Tag("integration")
    void aBacklogOfLargeRequestsFitsASmallHeap() throws IOException {
        Path workload = file("w.yaml", "steps: [{pattern: random, size: 1MiB, rate: 100000, requests: 400}]");
        ProcessBuilder capture = Cli.process(
                "capture",
                "--device",
                "hdd",
                "--workload",
                workload,
                "--clock",
                "virtual",
                "--payload",
                "digest",
                "--to",
                directory.resolve("t.avro"));
        assertThat(Environment.run(capture, new byte[0]).err()).contains("Recorded 400 requests");
    }

    @Test
    void aWorkloadThatWritesNeedsPermissionOnARealDevice() throws IOException {
        Path image = Files.write(directory.resolve("disk.img"), new byte[1 << 20]);
        assertThat(Cli.run(
                                "capture",
                                "--device",
                                "file:" + image,
                                "--workload",
                                "random",
                                "--to",
                                directory.resolve("t.avro"))
                        .err())
                .contains("--allow-writes");
        Path erase = file("erase.yaml", "steps: [{ata: SECURITY ERASE UNIT}]");
        assertThat(Cli.run(
                                "capture",
                                "--device",
                                "file:" + image,
                                "--workload",
                                erase,
                                "--allow-writes",
                                "--to",
                                directory.resolve("t.avro"))
                        .err())
                .contains("refused 1 command that would need --allow-command");
        assertThat(image).hasBinaryContent(new byte[1 << 20]);
    }

    @Test
    void noPermissionIsOfferedForADiskThatItsFileMakesReadOnly() throws IOException {
        Path device = file("locked.yaml", "{extends: ssd, read_only: true}");
        Path rawWrite = file("write.yaml", "steps: [{ata: WRITE DMA EXT, lba: 0, sectors: 1}]");
        Path writes = directory.resolve("writes.avro");
        List<Object> capture = List.of("capture", "--device", device, "--force", "--to", directory.resolve("t.avro"));
        Cli.run("capture", "--device", "null", "--workload", "random", "--clock", "virtual", "--to", writes)
                .succeeded();

        assertThat(List.of(
                        errorsOf(capture, "--workload", "random"),
                        errorsOf(List.of("replay", writes), "--device", device)))
                .allSatisfy(err -> assertThat(err).contains("Remove read_only").doesNotContain("--allow-writes"));
        assertThat(errorsOf(capture, "--workload", rawWrite))
                .contains("1 failed attempt")
                .doesNotContain("--allow-writes");
        assertThat(errorsOf(capture, "--nbd", "0", "--duration", "1ms"))
                .contains("read-only")
                .doesNotContain("--allow-writes");
    }

    private static String errorsOf(List<Object> command, Object... options) {
        return Cli.run(Stream.concat(command.stream(), Stream.of(options)).toArray())
                .err();
    }

    @Test
    void theDeviceIsClosedWhenTheTraceCannotBeOpened() throws IOException {
        File[] descriptors = new File("/proc/self/fd").listFiles();
        assumeTrue(descriptors != null, "needs /proc");
        Path image = Files.write(directory.resolve("disk.img"), new byte[1 << 20]);
        Path taken = file("t.avro", "old");

        Environment.Result result =
                Cli.run("capture", "--device", "file:" + image, "--workload", "random-read", "--to", taken);

        assertThat(result.err()).contains("it exists");
        for (File descriptor : new File("/proc/self/fd").listFiles()) {
            assertThat(descriptor.getCanonicalPath())
                    .isNotEqualTo(image.toRealPath().toString());
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"standard output", "unopened pipe", "unread pipe"})
    @Tag("integration")
    @Timeout(value = 60, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
    void aSignalEndsACaptureThatNobodyReads(String output) throws IOException, InterruptedException {
        Path pipe = directory.resolve("pipe");
        Environment.run(Environment.tool("mkfifo"), pipe.toString()).succeeded();
        Object to = output.equals("standard output") ? "-" : pipe;
        Process capture = Cli.process(
                        "capture",
                        "--device",
                        "null",
                        "--workload",
                        "random",
                        "--duration",
                        "1h",
                        "--metrics",
                        0,
                        "--to",
                        to)
                .start();
        FileChannel idleReader = output.equals("unread pipe") ? FileChannel.open(pipe, READ, WRITE) : null;
        try (idleReader;
                BufferedReader messages = capture.errorReader(UTF_8)) {
            URL metrics = URI.create(messages.readLine().replace("Metrics are at ", ""))
                    .toURL();
            await().atMost(Duration.ofSeconds(40)).untilAsserted(() -> {
                try (InputStream page = metrics.openStream()) {
                    assertThat(page).asString(UTF_8).contains("irbtrace_trace_writable 0.0");
                }
            });

            capture.toHandle().destroy();

            assertThat(messages.lines()).singleElement().asString().contains("nothing reads it");
            assertThat(capture.waitFor()).isEqualTo(1);
        } finally {
            capture.destroyForcibly();
        }
    }

    private Path file(String name, String yaml) throws IOException {
        return Files.writeString(directory.resolve(name), yaml);
    }

    private MemoryTrace capture(Object device, Object workload, Object... more) {
        Path trace = directory.resolve("t.avro");
        Cli.run(Stream.concat(
                                Stream.of(
                                        "capture",
                                        "--device",
                                        device,
                                        "--workload",
                                        workload,
                                        "--clock",
                                        "virtual",
                                        "--to",
                                        trace,
                                        "--force"),
                                Arrays.stream(more))
                        .toArray())
                .succeeded();
        return MemoryTrace.of(TraceFiles.open(trace, warning -> {}));
    }

    private static List<String> timeLine(MemoryTrace trace) {
        return trace.submissions().stream()
                .map(each -> each.timeNanos + " " + each.op() + " " + each.lba())
                .toList();
    }
}
