package dev.irbtrace.formats;

import static org.assertj.core.api.Assertions.assertThat;

import dev.irbtrace.io.TextFiles;
import dev.irbtrace.schema.Coverage;
import dev.irbtrace.schema.Notice;
import dev.irbtrace.schema.Submission;
import dev.irbtrace.schema.TraceEnd;
import dev.irbtrace.schema.Traits;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

class ErrorLogsTest {
    private static final String EXCEPTION = "ata1.00: exception Emask 0x0 SAct 0x3 SErr 0x0 action 0x0\n";
    private static final String MEDIA = "res 41/40:00:12:00:00/00:00:00:00:00/40 Emask 0x409 (media error) <F>\n";
    private static final String READ = "ata1.00: cmd 60/08:00:10:00:00/00:00:00:00:00/40 tag 0 ncq dma 4096 in\n";

    private static Stream<Path> logs() throws IOException {
        try (Stream<Path> files = Files.list(Imported.sample("logs"))
                .filter(file -> file.toString().endsWith(".log"))) {
            return files.sorted().toList().stream();
        }
    }

    @Test
    void aReadThatFailsUnderThreeTagsIsOneRequestWithNoTimeOfIssue() {
        Imported log = new Imported().read(Imported.sample("logs/01-unc-ncq-retries.log"));

        assertThat(log.attempts())
                .containsExactly(
                        "1.1 read 412316929+241 media", "1.2 read 412316929+241 media", "1.3 read 412316929+241 media");
        assertThat(log.times()).containsOnly("?/?");
        assertThat(log.start().attributes()).containsEntry("first_stamp", "[212.408117]");
        assertThat(log.start().coverage()).isEqualTo(Coverage.FAILURES);
        assertThat(log.trace.notices(Notice.EXCEPTION).get(0).text())
                .isEqualTo("exception Emask 0x0 SAct 0x84 SErr 0x0");
    }

    @ParameterizedTest
    @MethodSource("logs")
    void quotingWrappingAndCrlfChangeNothing(Path file) {
        String plain = TextFiles.read(file);
        for (int width : new int[] {72, 76, 80, 100}) {
            String wrapped = plain.replaceAll("(?m)^(?=.{" + (width + 1) + "})(.{1," + width + "}) ", "$1\n");
            Imported mail = Imported.of("On Monday you wrote:\r\n"
                    + wrapped.replaceAll("(?m)^", "> > ").replace("\n", "\r\n"));

            assertThat(facts(mail)).as("at %d columns", width).isEqualTo(facts(Imported.of(plain)));
            assertThat(mail.warnings).noneMatch(warning -> warning.contains("skipped"));
        }
    }

    private static List<Object> facts(Imported log) {
        return List.of(
                log.attempts(),
                log.trace.submissions().stream().map(Submission::commandName).toList(),
                log.trace.completions().stream()
                        .map(end -> end.timeNanos + " " + end.errorLba + " " + end.linuxErrorMask + " " + end.sense())
                        .toList(),
                log.trace.events(Notice.class).stream()
                        .map(each -> each.kind() + each.value())
                        .toList());
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "[  100.250000]|[  102.750000]|2500|",
                "<3>[  100.250000][  T93]|<3>[  102.750000][  T93]|2500|",
                "kern  :err   : [  100.250000]|kern  :err   : [  102.750000]|2500|",
                "3,801,100250000,-;|3,802,102750000,-;|2500|",
                "[Sat Feb 28 23:59:59 2026]|[Sun Mar  1 00:00:01 2026]|2000|",
                "[Sa Feb 28 23:59:59 2026]|[So Mär  1 00:00:01 2026]|2000|",
                "[Feb 3 04:15]|[  +2.500000]|2500|",
                "Dec 31 23:59:59 h kernel:|Jan 01 00:00:01 h kernel:|2000|",
                "Feb 29 23:59:59 h kernel:|Mar  1 00:00:01 h kernel:|2000|",
                "juil. 31 23:59:59.500000 h kernel:|août 01 00:00:02.000000 h kernel:|2500|",
                "kern.log:May  2 10:00:00 h kernel: [ 9.25]|kern.log:May  2 10:00:03 h kernel: [ 11.75]|2500|",
                "May  2 10:00:00 h kernel: [ 9000.25]|May  2 11:00:00 h kernel: [ 30.25]|3600000|",
                "2026-03-01T14:25:00+0100 h kernel:|2026-03-01T13:25:02+0000 h kernel:|2000|2026-03-01T13:25:00Z",
                "2026-03-01T14:25:00,250000+01:00|2026-03-01T14:25:02,750000+01:00|2500|2026-03-01T13:25:00.25Z",
                "Sun 2026-03-01 13:25:00 UTC h kernel:|Sun 2026-03-01 13:25:02 UTC h kernel:|2000|2026-03-01T13:25:00Z",
                "Sun 2026-03-01 13:25:00 CET h kernel:|Sun 2026-03-01 13:25:02 CET h kernel:|2000|",
                "1772371500.250000 h kernel:|1772371502.750000 h kernel:|2500|2026-03-01T13:25:00.25Z",
                "{\"__REALTIME_TIMESTAMP\":\"1772371500000000\",\"MESSAGE\":\"|{\"__REALTIME_TIMESTAMP\":\"1772371502500000\",\"MESSAGE\":\"|2500|2026-03-01T13:25:00Z"
            })
    void eachSpellingOfATimeStampIsFollowed(String first, String second, long gapMillis, String start) {
        Imported log = Imported.of(first + " " + READ + MEDIA + second + " " + READ + MEDIA);

        assertThat(log.trace.completions()).extracting(end -> end.timeNanos).containsExactly(0L, gapMillis * 1_000_000);
        long startNanos = log.start().startEpochNanos();
        assertThat(startNanos < 0 ? null : Instant.ofEpochSecond(0, startNanos))
                .isEqualTo(start == null ? null : Instant.parse(start));
    }

    @Test
    void commandsBesideTheOneMarkedAsFailedAreCollateral() {
        String bystander = """
                ata1.00: cmd 61/08:08:80:00:00/00:00:00:00:00/40 tag 1 ncq dma 4096 out
                res 41/40:00:12:00:00/00:00:00:00:00/40 Emask 0x1 (device error)
                """;
        Imported log = Imported.of(EXCEPTION + bystander + READ + MEDIA + EXCEPTION + READ + MEDIA + bystander);

        assertThat(log.attempts())
                .containsExactly(
                        "1.1 write 128+8 collateral",
                        "2.1 read 16+8 media",
                        "2.2 read 16+8 media",
                        "1.2 write 128+8 collateral");
        assertThat(log.trace.completions()).extracting(end -> end.errorLba).containsExactly(-1L, 18L, 18L, -1L);
    }

    @Test
    void aReadAfterTheKernelGaveUpIsANewRequest() {
        String gaveUp = "blk_update_request: critical medium error, dev sda, sector 18 op 0x0:(READ)\n";

        assertThat(Imported.of(EXCEPTION + READ + MEDIA + gaveUp + EXCEPTION + READ + MEDIA)
                        .attempts())
                .containsExactly("1.1 read 16+8 media!", "2.1 read 16+8 media");
    }

    @Test
    void aLogThatWasGreppedForAtaHasClassesButNoRegisters() {
        Imported log = Imported.of(EXCEPTION + READ + "ata1.00: status: { DRDY ERR }\nata1.00: error: { UNC }\n");

        assertThat(log.attempts()).containsExactly("1.1 read 16+8 media");
        assertThat(log.trace.completions().get(0).has(Traits.REGISTERS_UNKNOWN)).isTrue();
    }

    @Test
    void aHealthyLogIsATraceWithNoFailures() {
        Imported log =
                Imported.of("[ 1.0] usb 1-1: new device\n".repeat(5000) + "[ 2.0] ata1: SATA link up 6.0 Gbps\n");

        assertThat(log.attempts()).isEmpty();
        assertThat(log.trace.events(TraceEnd.class)).hasSize(1);
    }

    @Test
    void bootMessagesAndLengthsDescribeTheDevice() {
        Imported log =
                Imported.of("ata1.00: ATA-9: ACME HD 4000, 1.02, max UDMA/133\nata1.00: 976754646 sectors, multi 16\n"
                        + READ.replace("4096", "32768") + MEDIA);

        assertThat(log.device(0).attributes()).containsEntry("model", "ACME HD 4000");
        assertThat(log.device(0).sizeBytes()).isEqualTo(976_754_646L * 4096);
    }

    @Test
    void hostsStayApartAndLinesThatTwoFilesShareCountOnce() {
        String one = "May  2 10:00:00 one kernel: " + READ + MEDIA;
        String two = "May  2 10:00:01 two kernel: " + READ + MEDIA;
        Imported log = new Imported().read(one + two, one, "May  2 10:00:01 one cron: nothing of note\n");

        assertThat(log.trace.submissions())
                .extracting(each -> log.device(each.device).name() + " " + each.attempt)
                .containsExactly("ata1.00 1", "two/ata1.00 1");
        assertThat(log.start().attributes()).containsEntry("first_stamp", "May  2 10:00:00");
        assertThat(log.start().host()).isEqualTo("one");
    }

    @Test
    void windowsEventsBesideAKernelLogAreNamedWhereOnlyOneTraceIsRead() {
        String paste = READ + MEDIA + "\nThe device, \\Device\\Harddisk2\\DR5, has a bad block.\n";
        Imported windows = new Imported().format("event-text").read(paste);

        assertThat(Imported.of(paste).warnings).singleElement().asString().startsWith("in: also holds event-text");
        assertThat(windows.device(0).name()).isEqualTo("Harddisk2");
        assertThat(windows.warnings).noneMatch(warning -> warning.contains("also holds"));
    }

    @Test
    void aHostIsTheSameInAnyLetterCase() {
        Imported log = Imported.of(
                "May  2 10:00:00 db1 kernel: " + READ + MEDIA + "May  2 10:00:01 DB1 kernel: " + READ + MEDIA);

        assertThat(log.trace.submissions())
                .extracting(each -> log.device(each.device).name() + " " + each.attempt)
                .containsExactly("ata1.00 1", "ata1.00 2");
    }

    @Test
    void spellingsOfOlderKernelsAndOfEncodedMailAreRead() {
        Imported log = Imported.of("""
                ata1.00: cmd 61/08:00:10:00:00/00:00:00:00:00/40 tag 0 cdb 0x0 data 4096 out
                         res 50/00:10:07:5b:82/00:00:1b:00:00/40 Emask 0x2 (HSM violation)
                May  2 10:00:00 h kernel: ata2.00: cmd
                a0/01:00:00:00:08/00:00:00:00:00/a0 tag 0 dma 2048 in
                May  2 10:00:00 h kernel:          cdb a8 00 00 00 02 00 00 00  00
                01 00 00 00 00 00 00
                May  2 10:00:00 h kernel:          res 51/30:03:00:00:00/00:00:00:00:00/e0 Emask 0x1 (device error)
                May  2 10:00:01 h kernel: sr 2:0:0:0: CDB:=20
                May  2 10:00:01 h kernel: Read(10): 28 00 00 00 0=
                0 07 00 00 02 00
                May  2 10:00:01 h kernel: ata3.00: cmd a0/00:00:00:08:00/00:00:00:00:0=
                0/a0 tag 24 pio 16392 in
                =C2=A0=C2=A0 res 40/00:00:00:00:00/00:00:00:00:00/00 Emask 0x4 (timeout)
                May  2 10:00:02 h kernel:          res 18/01:01:01:14:eb/00:00:00:00:00/b0 Emask 0x2 (HSM violation)
                """);

        assertThat(log.attempts())
                .containsExactly(
                        "1.1 write 16+8 protocol",
                        "2.1 read 512+1 media",
                        "3.1 read 7+2 timeout",
                        "4.1 other ?+? protocol");
        assertThat(log.warnings).isEmpty();
    }

    @Test
    void aDamagedReportIsCountedWithItsLine() {
        Imported log = Imported.of(EXCEPTION + READ.replace("60/08", "60/8") + MEDIA + EXCEPTION);

        assertThat(log.warnings).containsExactly("in:2: skipped: the registers of the failed command cannot be read");
    }

    @Test
    void aDrivesTwoLogsGiveEachErrorOnceAndAnAddressThatDoesNotFitIsUnknown() {
        String shortLog = Imported.sampleText("logs/11-smartctl-error-ncq.log");
        String extended = Imported.sampleText("logs/12-smartctl-xerror-dma.log").replace("Error 37", "Error 212");
        String saturated =
                shortLog.replace("80 4c 21 0b", "ff ff ff 0f").replaceAll("\\w\\w \\w\\w 2\\d 4b", "ff ff ff 4f");

        assertThat(Imported.of(extended + shortLog).attempts())
                .containsExactly("1.1 read 186731648+? media", "2.1 read 2850072+10 media");
        assertThat(Imported.of(saturated).attempts()).allMatch(attempt -> attempt.endsWith("read ?+? media"));
        assertThat(Imported.of("SMART Error Log Version: 1\nNo Errors Logged\n").attempts())
                .isEmpty();
    }
}
