package dev.irbtrace.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.irbtrace.testing.Environment;
import dev.irbtrace.testing.MemoryTrace;
import dev.irbtrace.transport.TraceFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

@Tag("integration")
class ReplayAndCloneTest {
    private static final String FATES =
            "SELECT op, lba, sectors, outcome, recovered FROM requests WHERE op IN ('read', 'write') ORDER BY ALL";

    @TempDir
    Path directory;

    @Test
    void eachRecordedDeviceCanHaveATargetOfItsOwnAndAPipeWillDo() throws IOException {
        byte[] log =
                "fio version 3 iolog\n0 a add\n0 b add\n10 a write 4096 512\n20 b read 0 4096\n30 a read 4096 512\n"
                        .getBytes(UTF_8);
        Path image = Files.write(directory.resolve("a.img"), new byte[8192]);
        Path out = directory.resolve("out.avro");
        assertThat(Cli.runWithInput(
                                log,
                                "replay",
                                "-",
                                "--device",
                                "a=file:" + image,
                                "--device",
                                "b=ssd",
                                "--allow-writes",
                                "--verify",
                                "--to",
                                out)
                        .succeeded())
                .contains("Replayed 3 requests", "Lateness", "1 sector read back, 0 wrong");
        assertThat(Arrays.mismatch(Files.readAllBytes(image), new byte[8192])).isBetween(4096, 4104);
        assertThat(read(out).submissions()).extracting(each -> each.device).containsExactlyInAnyOrder(0, 1, 0);
    }

    @Test
    void aReplayDoesNotReplaceItsOwnInputAndNamesOptionsThatDoNothing() throws IOException {
        Path trace = capture("ssd");
        byte[] before = Files.readAllBytes(trace);
        assertThat(Cli.run("replay", trace, "--device", "ssd", "--to", directory.resolve("./capture.avro"), "--force")
                        .err())
                .contains("is also the input");
        assertThat(trace).hasBinaryContent(before);
        assertThat(Cli.run(
                                "replay",
                                trace,
                                "--device",
                                "ssd",
                                "--clock",
                                "virtual",
                                "--timing",
                                "asap",
                                "--speed",
                                2,
                                "--payload",
                                "full")
                        .err()
                        .lines())
                .containsExactly(
                        "warning: --payload has no effect without --to",
                        "warning: --speed has no effect with --timing asap");
    }

    @ParameterizedTest
    @CsvSource({
        "--speed, 0, --speed must be from 0.001 to 1e9",
        "--loop, 0, --loop and --stop-at-flush count from 1",
        "--queue-depth, 4, --queue-depth needs --timing asap",
        "--device, hdd, Give --device one DEVICE"
    })
    void wrongValuesAreNamedByTheirOptions(String option, String value, String message) {
        assertThat(Cli.run("replay", "any.avro", "--device", "ssd", option, value)
                        .err())
                .contains(message);
    }

    @Test
    void aCutOffPipeIsWarnedOfUnderItsOwnName() throws IOException {
        byte[] whole = Files.readAllBytes(capture("ssd"));
        byte[] cut = Arrays.copyOf(whole, whole.length - 5);
        assertThat(Cli.runWithInput(cut, "replay", "-", "--device", "ssd", "--clock", "virtual")
                        .err())
                .contains("standard input: is cut off")
                .doesNotContain(".avro");
    }

    @Test
    void aCloneHasTheDevicesThatOnlyTheDriverSpokeTo() {
        Path probe = Environment.sample("probe/ftrace.txt.gz");
        assertThat(Cli.run("replay", probe, "--device", cloneOf(probe), "--clock", "virtual", "--verbatim")
                        .succeeded())
                .contains("Replayed 17 requests");
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "errors-ide/ftrace.txt",
                "errors-ahci/ftrace.txt",
                "errors-ide/sda.blktrace.0",
                "errors-ahci/blkparse.txt"
            })
    void aCloneOfALinuxDiskFailsAndRecoversTheSameRequests(String name) {
        Path trace = Environment.sample(name);
        assertThat(Cli.sql(replay(trace, cloneOf(trace)), FATES))
                .isEqualTo(Cli.sql(trace, FATES))
                .anyMatch(row -> row.endsWith("error,false"));
    }

    @ParameterizedTest
    @CsvSource({
        "logs/01-unc-ncq-retries.log, '{lba: 412317088, kind: unc, op: read, heals: true}'",
        "logs/03-icrc-ncq.log, '{lba: 88256, kind: icrc, op: read, times: 1}'",
        "logs/08-old-one-line-spelling.log, '{lba: 391204417, kind: unc, op: read, heals: true}'",
        "field-logs/06-sd-medium-error.log, '{lba: 17604211320, kind: unc, op: read, heals: true}'",
        "field-logs/10-usb-gone.log, '{lba: 61204911, kind: vanish, op: read}'",
        "other-disks/dmesg.txt, '{lba: 2501000, kind: unc, op: write'",
        "drivers/old-scsi.log, '{lba: 12345, kind: unc, op: read, heals: true}'"
    })
    void aKernelLogBecomesADiskWithItsFaults(String log, String fault) {
        Path clone = cloneOf(Environment.sample(log));
        assertThat(clone).content().contains(fault);
        Cli.run("device", clone).succeeded();
    }

    @ParameterizedTest
    @CsvSource({"wpa-boot-part1.csv.gz, read", "wpa-boot-part2.csv.gz, read", "blktrace-zfs/keks.blkparse.txt, write"})
    void aCloneOfARealDiskQueuesAndHasItsLatencies(String name, String op) {
        Path trace = Environment.shared("traces/public/" + name);
        Path clone = cloneOf(trace);
        assertThat(clone).content().contains("model: queued", "medium: flash");
        Path replayed = replay(trace, clone);
        for (String requests : List.of("requests", "requests WHERE op = '" + op + "'")) {
            for (double quantile : new double[] {0.5, 0.99}) {
                String query = "SELECT quantile_disc(latency_ns, " + quantile + ") FROM " + requests;
                assertThat(Double.parseDouble(Cli.sql(replayed, query).get(0))
                                / Double.parseDouble(Cli.sql(trace, query).get(0)))
                        .as(query)
                        .isBetween(0.85, 1.15);
            }
        }
    }

    @Test
    void aCloneTakesSeveralTraces() {
        Path trace = capture("null");
        assertThat(Cli.run("clone", trace, trace).succeeded()).containsPattern("op: read # 2,\\d{3} samples");
    }

    @ParameterizedTest
    @CsvSource({
        "wpa-boot-part1.csv.gz, ssd, '12,500'",
        "wpa-boot-part1.csv.gz, hdd, '12,500'",
        "windows-mssql.load.gz, ssd, '42,976'",
        "windows-mssql.load.gz, hdd, '42,976'",
        "mqsim-tpcc-small.trace.gz, ssd, '6,999'"
    })
    void publicTracesReplayWhole(String name, String device, String count) {
        assertThat(Cli.run(
                                "replay",
                                Environment.shared("traces/public/" + name),
                                "--device",
                                device,
                                "--clock",
                                "virtual")
                        .succeeded())
                .contains("Replayed " + count + " requests", "; 0 failed");
    }

    private Path capture(Object device) {
        Path trace = directory.resolve("capture.avro");
        Cli.run(
                        "capture",
                        "--device",
                        device,
                        "--workload",
                        "random",
                        "--requests",
                        2000,
                        "--clock",
                        "virtual",
                        "--to",
                        trace)
                .succeeded();
        return trace;
    }

    private Path cloneOf(Path trace) {
        Path clone = directory.resolve("clone.yaml");
        Cli.run("clone", trace, "--out", clone).succeeded();
        return clone;
    }

    private Path replay(Path trace, Object device) {
        Path out = directory.resolve("replay.avro");
        Cli.run("replay", trace, "--device", device, "--clock", "virtual", "--to", out, "--force")
                .succeeded();
        return out;
    }

    private static MemoryTrace read(Path trace) {
        return MemoryTrace.of(TraceFiles.open(trace, warning -> {}));
    }
}
