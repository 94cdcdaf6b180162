package dev.irbtrace.analytics.views;

import static org.assertj.core.api.Assertions.assertThat;

import dev.irbtrace.analytics.TraceDatabase;
import dev.irbtrace.analytics.results.ResultFormat;
import dev.irbtrace.analytics.selection.Selection;
import dev.irbtrace.formats.core.ImportOptions;
import dev.irbtrace.formats.smart.HealthFact;
import dev.irbtrace.io.TextFiles;
import dev.irbtrace.schema.Coverage;
import dev.irbtrace.schema.DeviceDescription;
import dev.irbtrace.schema.ErrorClass;
import dev.irbtrace.schema.TraceEnd;
import dev.irbtrace.schema.TraceStart;
import dev.irbtrace.source.TraceLocation;
import dev.irbtrace.source.TraceOpener;
import dev.irbtrace.testing.Environment;
import dev.irbtrace.testing.MemoryTrace;
import dev.irbtrace.testing.TraceBuilder;
import dev.irbtrace.text.Escapes;
import dev.irbtrace.transport.KafkaSettings;
import java.io.IOException;
import java.io.InputStream;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** From smartctl's output in a directory to the findings. */
@Tag("integration")
class HealthTest {
    private static final String ATA = TextFiles.read(Environment.sample("smartctl/ata.txt"));

    /** The same drive, whose error is 59,546 hours old, with nothing pending and no failed self-test since. */
    private static final String RECOVERED = ATA.replace("70000h", "64000h")
            .replace("-    8\n", "-    0\n")
            .replace("-    3\n", "-    0\n")
            .replaceAll("# 1 .*\n", "");

    private static final String KERNEL_LOG = """
            [  100.000000] ata2.00: exception Emask 0x0 SAct 0x0 SErr 0x0 action 0x0
            [  100.000001] ata2.00: failed command: READ DMA EXT
            [  100.000002] ata2.00: cmd 25/00:08:78:56:34/00:00:12:00:00/e0 tag 0 dma 4096 in
            [  100.000003]          res 51/40:00:7a:56:34/00:00:12:00:00/e0 Emask 0x9 (media error)
            """;

    @TempDir
    Path directory;

    private final List<String> warnings = new ArrayList<>();

    @Test
    void aDirectoryGivesOneListWithTheWorstDrivesFirst() throws IOException {
        write("a/old.txt", RECOVERED.replace("EXA20002", "OLD1"));
        write("a/pending.txt", ATA);
        write("b/nvme.json", TextFiles.read(Environment.sample("smartctl/nvme.json")));
        write("b/sas.txt", TextFiles.read(Environment.sample("smartctl/sas.txt")));
        write("b/usb.txt", "/dev/sdc: Unknown USB bridge [0x1234:0x5678 (0x100)]\n");
        write("notes.md", "Collected on Monday.\n");

        assertThat(rows("SELECT device, rule, severity FROM findings"))
                .containsExactly(
                        "EXS40004,drive_failing,critical",
                        "EXS40004,bad_sectors,critical",
                        "EXN10001,drive_failing,critical",
                        "EXN10001,bad_sectors,critical",
                        "EXA20002,bad_sectors,critical",
                        "EXA20002,link_errors,warning",
                        "usb,health_unknown,warning",
                        "OLD1,old_errors,warning");
        assertThat(warnings)
                .singleElement()
                .asString()
                .endsWith("notes.md: is skipped, because it is in no known format");
    }

    @Test
    void oldErrorsAreHistoryOnlyWhileNothingIsPending() throws IOException {
        write("history", RECOVERED.replace("EXA20002", "A1"));
        write("pending", RECOVERED.replace("EXA20002", "B1").replaceAll("(197 .*) 0\n", "$1 1\n"));
        write("recent", RECOVERED.replace("EXA20002", "C1").replace("lifetime: 4454", "lifetime: 63990"));

        assertThat(rows("SELECT device, severity, finding, evidence FROM findings ORDER BY device"))
                .satisfiesExactly(
                        row -> assertThat(row)
                                .contains("A1,warning", "59,546 power-on hours old", "0 sectors are pending")
                                .contains("A later extended self-test passed"),
                        row -> assertThat(row).contains("B1,critical,1 unreadable sector", "1 pending sector"),
                        row -> assertThat(row).contains("C1,critical", "The last was 10 power-on hours ago"));
    }

    @Test
    void twoOutputsForOneDriveShowGrowth() throws IOException {
        write("a", RECOVERED.replace("64000h", "64100h").replace("0 (2000 0)", "24"));
        write("b", RECOVERED.replace("0 (2000 0)", "8"));

        assertThat(rows("SELECT severity, finding FROM findings WHERE rule = 'bad_sectors'"))
                .containsExactly("critical,\"The drive reports 24 reallocated sectors, still growing\"");
    }

    @Test
    void aKernelLogAndSmartctlOutputThatNameOneBadSectorGiveOneDiagnosis() throws IOException {
        write("pasted together", KERNEL_LOG + ATA);

        assertThat(rows("SELECT device, rule, evidence FROM findings"))
                .satisfiesExactly(
                        row -> assertThat(row)
                                .startsWith("ata2.00,bad_sectors")
                                .contains("8 pending sectors", "EXA20002, matched by the bad LBA 305419898"),
                        row -> assertThat(row).startsWith("ata2.00,link_errors"));
    }

    @ParameterizedTest
    @CsvSource({"0, false", "0, true", "3000, false", "3000, true"})
    void aKernelLogAndWindowsEventsInOnePasteAreBothRead(int linesBetween, boolean windowsFirst) throws IOException {
        String windows = "Error,2026-03-14 15:00:00,disk,7,None,The device \\Device\\Harddisk2\\DR5 has a bad block.\n";
        String prose = "\nAnd this is what the other system said.\n".repeat(linesBetween);
        write("paste", windowsFirst ? windows + prose + KERNEL_LOG : KERNEL_LOG + prose + windows);

        assertThat(rows(directory.resolve("paste"), "SELECT device, rule FROM findings ORDER BY device"))
                .containsExactly("Harddisk2,bad_sectors", "ata2.00,bad_sectors");
    }

    @ParameterizedTest
    @CsvSource({
        "EXA20002, , sdz, the serial number, true",
        ", EXAMPLE HD2000, sdb, the node and the model, true",
        ", EXAMPLE HD2000, sdz, the model, false",
        ", , sdb, the node, false",
        "OTHER1, EXAMPLE HD2000, sdb, , false",
        ", OTHER HD1, sdb, , false"
    })
    void disksAreMergedOnlyOnProof(String serial, String model, String node, String matchedBy, boolean certain) {
        Map<String, String> attributes = new HashMap<>(Map.of("node", node));
        attributes.compute("serial", (key, absent) -> serial);
        attributes.compute("model", (key, absent) -> model);
        TraceBuilder log = new TraceBuilder(
                TraceStart.of("log", "kernel-log").withCoverage(Coverage.FAILURES),
                DeviceDescription.disk(0, "ata2.00").withAttributes(attributes));
        log.read(0, 800, 8).fails(900, ErrorClass.MEDIA, 803);

        MemoryTrace drive = new MemoryTrace();
        opener().readAll(
                        TraceLocation.parse(
                                Environment.sample("smartctl/ata.json").toString()),
                        () -> drive);

        try (Loaded loaded = new Loaded(List.of(log.build(), drive))) {
            assertThat(loaded.rows("SELECT matched_by, certain FROM same_disks"))
                    .isEqualTo(matchedBy == null ? List.of() : List.of(matchedBy + "," + certain));
            assertThat(loaded.rows("SELECT device FROM findings WHERE rule = 'bad_sectors'"))
                    .hasSize(certain ? 1 : 2);
        }
    }

    @Test
    void factsFromASystemLogRaiseFindingsByTheirLatestValue() {
        MemoryTrace log = new MemoryTrace();
        log.onStart(TraceStart.of("log", "kernel-log").withCoverage(Coverage.FAILURES));
        IntStream.range(0, 3).forEach(id -> log.onDevice(DeviceDescription.disk(id, "sd" + id)));
        log.onNotice(
                HealthFact.of(HealthFact.Kind.PENDING_SECTORS, 3, "pending").toNotice(0, 0));
        log.onNotice(
                HealthFact.of(HealthFact.Kind.PENDING_SECTORS, 3, "pending").toNotice(0, 1));
        log.onNotice(
                HealthFact.of(HealthFact.Kind.PENDING_SECTORS, 0, "no more").toNotice(9, 1));
        log.onNotice(HealthFact.of(HealthFact.Kind.VERDICT_FAILED, "FAILED SMART self-check")
                .toNotice(9, 2));
        log.onEnd(new TraceEnd(9, Map.of()));

        try (Loaded loaded = new Loaded(List.of(log))) {
            assertThat(loaded.rows("SELECT device, severity, finding FROM findings"))
                    .containsExactly(
                            "sd2,critical,The drive's own verdict is FAILED",
                            "sd0,critical,The drive reports 3 pending sectors");
        }
    }

    @Test
    void realDrivesAreJudgedAsTheyJudgeThemselves() {
        Path archive = Environment.shared("traces/public/smartctl/drives.tar.xz");
        Environment.run(Environment.tool("tar"), "-xf", archive.toString(), "-C", directory.toString())
                .succeeded();

        String query = """
                WITH worst AS (SELECT device, min(severity) AS severity FROM findings GROUP BY ALL)
                SELECT parse_path(file)[-2] AS kind, coalesce(severity, 'none') AS worst, count(*)
                FROM (VALUES %s) files(file) JOIN devices ON device = parse_filename(file, true)
                LEFT JOIN worst USING (device)
                GROUP BY ALL ORDER BY ALL""";
        String files = TraceLocation.parse(directory.toString()).paths().stream()
                .map(file -> "(" + Escapes.sql(file.toString()) + ")")
                .collect(Collectors.joining(","));

        assertThat(rows(query.replace("%s", files)))
                .containsExactly(
                        "clean,none,95",
                        "clean,warning,5",
                        "clean-nvme,none,100",
                        "failed,critical,53",
                        "pending,critical,100");
    }

    private void write(String name, String text) throws IOException {
        Files.createDirectories(directory.resolve(name).getParent());
        Files.writeString(directory.resolve(name), text);
    }

    private TraceOpener opener() {
        ImportOptions options = ImportOptions.of(note -> {}, warnings::add);
        return new TraceOpener(options, KafkaSettings.defaults(), InputStream.nullInputStream());
    }

    private List<String> rows(String query) {
        return rows(directory, query);
    }

    private List<String> rows(Path source, String query) {
        List<TraceLocation> locations = List.of(TraceLocation.parse(source.toString()));
        try (TraceDatabase database =
                TraceDatabase.open(locations, opener(), TraceDatabase.DEFAULT_MEMORY_LIMIT_BYTES, Selection.ALL)) {
            StringWriter out = new StringWriter();
            new Queries(database.connection()).write(query, null, ResultFormat.CSV, out);
            return out.toString().lines().skip(1).toList();
        }
    }
}
