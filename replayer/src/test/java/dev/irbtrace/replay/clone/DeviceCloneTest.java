package dev.irbtrace.replay.clone;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.irbtrace.miniport.yaml.DeviceFiles;
import dev.irbtrace.replay.VirtualRuns;
import dev.irbtrace.schema.Completion;
import dev.irbtrace.schema.Coverage;
import dev.irbtrace.schema.DeviceDescription;
import dev.irbtrace.schema.ErrorClass;
import dev.irbtrace.schema.Op;
import dev.irbtrace.schema.Submission;
import dev.irbtrace.schema.TraceSource;
import dev.irbtrace.schema.TraceStart;
import dev.irbtrace.testing.MemoryTrace;
import dev.irbtrace.testing.TraceBuilder;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Supplier;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class DeviceCloneTest {
    @TempDir
    Path directory;

    @Test
    void theFileHasLatenciesFaultsAndComments() {
        TraceBuilder trace = new TraceBuilder();
        trace.read(0, 0, 8).ok(100);
        trace.read(200, 40, 1).fails(210, ErrorClass.MEDIA, 40);
        trace.read(300, 41, 1).fails(310, ErrorClass.MEDIA, 41);
        trace.write(400, 7, 1).fails(410, ErrorClass.INTERFACE, 7).retry(420).ok(520);
        trace.write(600, 8, 1).fails(610, ErrorClass.INTERFACE, 8).retry(620).ok(720);
        assertThat(yamlOf(trace.build())).isEqualTo("""
                # Cloned from trace test.
                extends: ssd
                name: "disk"
                sectors: 2097152 # 1.00 GiB
                sector_size: 512
                physical_sector_size: 512
                trim: true
                queue_depth: 32
                # It will not slow down under load: a fit needs 500 reads and writes with a latency above 0, and the source has 3.
                timing:
                  model: measured
                  latencies:
                    - op: read # 1 sample
                      quantiles: {min: 100us, max: 100us}
                    - op: write # 2 samples
                      quantiles: {min: 100us, p50: 100us, max: 100us}
                collateral: false
                # A fault with 'times' is transient, one without is permanent. 'skip' commands pass first.
                faults:
                  - {lba: 40, sectors: 2, kind: unc, op: read, heals: true}
                  - {lba: 7, kind: icrc, op: write, times: 1}
                  - {lba: 8, kind: icrc, op: write, times: 1}
                """);
    }

    @ParameterizedTest
    @ValueSource(strings = {"a: b # \"c\" \\", "007", "Gr\u00f6\u00dfe", "a\u2028b\u00a0c\u0085d", "a\tb\033"})
    void theNamesOfSeveralDevicesStayText(String name) throws IOException {
        DeviceDescription disk = DeviceDescription.disk(0, name).withSectorCount(100);
        TraceBuilder trace = new TraceBuilder(
                TraceStart.of("t", "capture"), disk, disk.withId(1).withName("other"));
        trace.read(0, 0, 1);
        trace.read(0, 0, 1).on(1).ok(10);
        assertThat(DeviceFiles.load(Files.writeString(directory.resolve("clone.yaml"), yamlOf(trace.build()))
                                .toString())
                        .get("devices")
                        .orElseThrow()
                        .items())
                .extracting(item -> item.section().get("name").orElseThrow().text())
                .containsExactly(name, "other");
    }

    @Test
    @Tag("integration")
    void aCloneOfACaptureFailsAndRecoversTheSameRequests() throws IOException {
        MemoryTrace trace = VirtualRuns.capture(
                Files.writeString(directory.resolve("faulty.yaml"), """
                extends: ssd
                size: 1MiB
                collateral: false
                faults:
                  - {kind: unc, lba: 40, skip: 3}
                  - {kind: unc, lba: 900, sectors: 3, heals: false}
                  - {kind: abrt, lba: 120, op: write, times: 2}
                  - {kind: icrc, probability: 1%}
                """).toString());
        Path clone = Files.writeString(directory.resolve("clone.yaml"), yamlOf(trace));
        assertThat(outcomes(VirtualRuns.replay(trace, clone.toString())))
                .isEqualTo(outcomes(trace))
                .anyMatch(outcome -> outcome.endsWith("failed"))
                .anyMatch(outcome -> outcome.endsWith("recovered"));
    }

    @ParameterizedTest
    @CsvSource({
        "FAILURES, 'No timing was fitted: the source shows only failures.'",
        "SUBMISSIONS, 'No timing was fitted: the source has no latencies.'"
    })
    void aSourceWithoutLatenciesKeepsAProfileAndSaysSo(Coverage coverage, String note) {
        TraceBuilder trace = new TraceBuilder(TraceStart.of("t", "log").withCoverage(coverage), disk(0, "sda"));
        trace.read(0, 0, 8);
        DeviceClone clone = DeviceClone.of(trace.build()::source, Set.of());
        assertThat(clone.summary()).contains("  " + note);
        assertThat(clone.yaml()).doesNotContain("timing:");
    }

    @Test
    void latenciesOfZeroStayMeasured() {
        assertThat(yamlOf(VirtualRuns.capture("null"))).contains("model: measured", "and the source has 0.");
    }

    @Test
    void laterTracesAddTheirLatenciesByDeviceNameAndNotTheirFaults() {
        TraceBuilder first = new TraceBuilder(TraceStart.of("1", "capture"), disk(0, "a"), disk(1, "b"));
        first.read(0, 0, 8).ok(100);
        first.read(0, 0, 8).on(1).ok(200);
        TraceBuilder second = new TraceBuilder(TraceStart.of("2", "capture"), disk(0, "b"));
        second.read(0, 0, 8).ok(300);
        second.read(400, 8, 8).fails(500, ErrorClass.MEDIA, 8);
        DeviceClone clone = cloneOf(first, second);
        assertThat(clone.yaml())
                .contains("{min: 100us, max: 100us}", "{min: 200us, p50: 200us, max: 300us}")
                .doesNotContain("faults");
        assertThat(clone.summary()).anyMatch(line -> line.endsWith("The failures in the others are left out."));

        TraceBuilder stranger = new TraceBuilder(TraceStart.of("3", "capture"), disk(0, "c"));
        assertThatThrownBy(() -> cloneOf(first, stranger))
                .hasMessageContaining("trace 2 has the device 'c', and the first trace has none of that name");
    }

    private static DeviceDescription disk(int id, String name) {
        return DeviceDescription.disk(id, name).withSectorCount(100);
    }

    private static DeviceClone cloneOf(TraceBuilder first, TraceBuilder second) {
        return DeviceClone.of(List.<Supplier<TraceSource>>of(first.build()::source, second.build()::source), Set.of());
    }

    private static String yamlOf(MemoryTrace trace) {
        return DeviceClone.of(trace::source, Set.of()).yaml();
    }

    /** The address and the outcome of each read and write, sorted. */
    private static List<String> outcomes(MemoryTrace trace) {
        Map<Long, Completion> byIrbId = new TreeMap<>();
        trace.completions().forEach(completion -> byIrbId.put(completion.irbId, completion));
        Map<Long, String> byRequestId = new TreeMap<>();
        for (Submission each : trace.submissions()) {
            if (each.op() == Op.READ || each.op() == Op.WRITE) {
                String outcome = byIrbId.get(each.irbId).failed() ? "failed" : each.attempt > 1 ? "recovered" : "ok";
                byRequestId.put(each.requestId, each.op() + " " + each.lba() + "+" + each.sectors() + " " + outcome);
            }
        }
        return byRequestId.values().stream().sorted().toList();
    }
}
