package dev.irbtrace.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import dev.irbtrace.cli.command.Subcommand;
import dev.irbtrace.testing.Environment;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@Tag("integration")
class DiffCommandTest {
    @TempDir
    Path directory;

    @ParameterizedTest
    @ValueSource(strings = {"ssd", "hdd"})
    void anotherSeedPassesAndEachPlantedFaultFails(String profile) throws IOException {
        Path recording = record(profile);
        Path baseline = replay(recording, "baseline", profile, "");
        String lba = Cli.sql(
                        recording,
                        "SELECT lba + 1 FROM requests WHERE op = 'read' ORDER BY request_id LIMIT 1 OFFSET 900")
                .get(0);

        assertThat(regressions(baseline, replay(recording, "reseeded", profile, "")))
                .isEmpty();
        assertThat(regressions(baseline, replay(recording, "slower", profile, "timing: {slowdown: 30%}")))
                .containsExactly("latency");
        assertThat(regressions(baseline, replay(recording, "bad", profile, "faults: [{kind: unc, lba: " + lba + "}]")))
                .contains("outcomes")
                .doesNotContain("data");
        assertThat(regressions(
                        baseline, replay(recording, "corrupt", profile, "faults: [{kind: corrupt, lba: " + lba + "}]")))
                .containsExactly("data");
    }

    @Test
    void thresholdsAndIgnoredChecksDecideTheExitStatus() throws IOException {
        Path recording = record("ssd");
        Path baseline = replay(recording, "baseline", "ssd", "");
        Path slower = replay(recording, "slower", "ssd", "timing: {slowdown: 30%}");

        assertThat(regressions(baseline, slower, "--threshold", "p50=5000%,p90=5000%,p99=5000%"))
                .isEmpty();
        assertThat(Cli.run("diff", baseline, slower, "--ignore", "latency").succeeded())
                .containsPattern("latency +changed");
        assertThat(Cli.run("diff", baseline, slower, "--threshold", "fast").exitStatus())
                .isEqualTo(Subcommand.WRONG_USAGE);
    }

    @Test
    void aStoreWithSeveralTracesAsksWhichOne() throws IOException {
        Path recording = record("ssd");
        Path replay = replay(recording, "replay", "ssd", "");
        Path store = directory.resolve("store");
        Cli.run("ingest", recording, replay, "--store", store).succeeded();
        String traceId = Cli.sql(recording, "SELECT trace_id FROM traces").get(0);

        assertThat(Cli.run("diff", store, replay).err()).contains("holds 2 traces", traceId, "?trace=");
        assertThat(Cli.run("diff", store + "?trace=" + traceId, replay, "--ignore", "latency")
                        .succeeded())
                .contains("3,000 requests, by request: the candidate replays the baseline");
    }

    @Test
    void theRunsOfRepeatedReplaysAreJudgedTogether() throws IOException {
        Path recording = record("ssd");
        Path device = Files.writeString(directory.resolve("slower.yaml"), "extends: ssd\ntiming: {slowdown: 20%}\n");
        Path baseline = directory.resolve("baseline");
        Path candidate = directory.resolve("candidate");
        repeat(recording, "ssd", 3, baseline).succeeded();
        assertThat(repeat(recording, "ssd", 4, candidate, "--seed=7").succeeded())
                .contains("Run 4 of 4: Replayed");

        assertThat(Cli.sql(candidate, "SELECT attributes['seed']::INTEGER FROM traces ORDER BY ALL"))
                .containsExactly("7", "8", "9", "10");
        assertThat(Cli.run("diff", baseline, candidate).succeeded()).contains("(3 runs)", "(4 runs)");
        assertThat(repeat(recording, device, 3, candidate).err()).contains("already holds runs", "--force");
        repeat(recording, device, 3, candidate, "--force").succeeded();
        assertThat(candidate.resolve("run-004.avro")).doesNotExist();
        assertThat(regressions(baseline, candidate)).containsExactly("latency");
        Files.write(candidate.resolve("run-002.avro"), new byte[0]);
        assertThat(Cli.run("diff", baseline, candidate).err()).contains("has 3 files of runs, but only 2 runs");
        assertThat(repeat(recording, "ssd", 0, candidate).exitStatus()).isEqualTo(Subcommand.WRONG_USAGE);
    }

    @Test
    @Tag("integration")
    void aSlowerDiskIsARegressionWhereDependentTimingLowersItsLatencies() throws IOException {
        Path recording = directory.resolve("reads.avro");
        Cli.run(
                        "capture",
                        "--device=hdd",
                        "--workload=random-read",
                        "--requests=2000",
                        "--clock=virtual",
                        "--to",
                        recording)
                .succeeded();
        Path slower = Files.writeString(directory.resolve("slower.yaml"), "extends: hdd\ntiming: {slowdown: 30%}\n");
        Path baseline = directory.resolve("baseline");
        Path candidate = directory.resolve("candidate");
        repeat(recording, "hdd", 1, baseline, "--timing=dependent").succeeded();
        repeat(recording, "hdd", 1, candidate, "--timing=dependent", "--seed=2").succeeded();
        Cli.run("diff", baseline, candidate).succeeded();

        repeat(recording, slower, 1, candidate, "--timing=dependent", "--seed=2", "--force")
                .succeeded();

        assertThat(Cli.run("diff", baseline, candidate).out())
                .contains("REGRESSION  hdd took longer", "the replay took");
    }

    @Test
    void aReplayOnAnImageNotesItsIoMethod() throws IOException {
        Path log = Files.writeString(directory.resolve("a.iolog"), "fio version 3 iolog\n0 a add\n0 a read 0 512\n");
        Path image = Files.write(directory.resolve("a.img"), new byte[4096]);
        Path trace = directory.resolve("replay.avro");
        Cli.run("replay", log, "--device", "file:" + image, "--to", trace).succeeded();

        assertThat(Cli.sql(trace, "SELECT attributes['io'] FROM traces"))
                .singleElement()
                .isIn("inline", "cache_first", "threads");
    }

    private static Environment.Result repeat(Path recording, Object device, int runs, Path to, String... options) {
        List<Object> arguments = new ArrayList<>(
                List.of("replay", recording, "--device", device, "--clock=virtual", "--repeat", runs, "--to", to));
        arguments.addAll(List.of(options));
        return Cli.run(arguments.toArray());
    }

    private Path record(String profile) {
        Path trace = directory.resolve("recording.avro");
        Cli.run(
                        "capture",
                        "--device",
                        profile,
                        "--workload",
                        "database",
                        "--requests",
                        3000,
                        "--clock",
                        "virtual",
                        "--to",
                        trace)
                .succeeded();
        return trace;
    }

    /** Each name gives another seed. */
    private Path replay(Path recording, String name, String profile, String change) throws IOException {
        Path device =
                Files.writeString(directory.resolve(name + ".yaml"), "extends: " + profile + "\n" + change + "\n");
        Path trace = directory.resolve(name + ".avro");
        Cli.run(
                        "replay",
                        recording,
                        "--device",
                        device,
                        "--clock",
                        "virtual",
                        "--seed",
                        name.hashCode() & 0xFFFF,
                        "--to",
                        trace)
                .succeeded();
        return trace;
    }

    private static List<String> regressions(Path baseline, Path candidate, String... options) throws IOException {
        List<Object> arguments = new ArrayList<>(List.of("diff", baseline, candidate, "--format", "json"));
        arguments.addAll(List.of(options));
        Environment.Result result = Cli.run(arguments.toArray());
        List<String> failed = new ArrayList<>();
        for (JsonNode check : new ObjectMapper().readTree(result.out()).required("checks")) {
            if (check.get("verdict").asText().equals("regression")) {
                failed.add(check.get("name").asText());
            }
        }
        assertThat(result.exitStatus()).isEqualTo(failed.isEmpty() ? Subcommand.DONE : Subcommand.REGRESSION);
        return failed;
    }
}
