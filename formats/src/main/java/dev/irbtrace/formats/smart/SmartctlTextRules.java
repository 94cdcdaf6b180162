package dev.irbtrace.formats.smart;

import dev.irbtrace.formats.smart.ExaminedParts.Part;
import dev.irbtrace.formats.smart.HealthFact.Kind;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BiConsumer;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * What each line of smartctl's text means, for ATA, NVMe and SCSI drives. A row is recognised by its own form and not by
 * the heading above it, so that excerpts work. The first rule that fits a line is applied.
 */
final class SmartctlTextRules {
    /** What to do with a line that starts with a pattern. */
    private record Rule(Pattern start, BiConsumer<MatchResult, SmartctlTextParser> action) {}

    private static final List<Rule> RULES = new ArrayList<>();

    static {
        addAtaRules();
        addIdentityRules();
        addNvmeRules();
        addScsiRules();
    }

    private SmartctlTextRules() {}

    /** Returns false if no rule fits the line. */
    static boolean apply(String line, SmartctlTextParser text) {
        Matcher found = RULES.get(0).start.matcher(line);
        for (Rule rule : RULES) {
            if (found.usePattern(rule.start).lookingAt()) {
                rule.action.accept(found, text);
                return true;
            }
        }
        return false;
    }

    private static void on(String start, BiConsumer<MatchResult, SmartctlTextParser> action) {
        RULES.add(new Rule(Pattern.compile(start), action));
    }

    private static void ignore(String start) {
        on(start, (found, text) -> {});
    }

    private static void onHeading(String start, Part part) {
        on(start, (found, text) -> {
            text.once(start);
            text.drive().parts.add(part);
        });
    }

    /** A name and a number. They show that the output has a part, unless that is null. */
    private static void onFigure(String nameAndValue, Kind kind, @Nullable Part part) {
        on(nameAndValue, (found, text) -> {
            text.drive().add(Figures.fact(found.group(1), number(found, 2), kind));
            if (part != null) {
                text.drive().parts.add(part);
            }
        });
    }

    private static void addIdentityRules() {
        on("smartctl (?:version |pre-)?\\d+\\.\\d+", (found, text) -> {
            if (text.drive().has(Kind.UNAVAILABLE)) {
                text.endDrive();
            }
        });
        on("(?:.*[ /$#])?smartctl (?:.* )?(/dev/[\\w/.:-]+).*", SmartctlTextRules::parseCommandLine);
        on("=== START OF INFORMATION SECTION", (found, text) -> text.beginDrive());
        ignore("=== START OF (?:READ SMART|SMART DATA|ENABLE/DISABLE|OFFLINE IMMEDIATE)");
        on("(?:Device Model|Model Number|Product): (.+)", SmartctlTextRules::parseModel);
        on("Device: (.+) Version: ", SmartctlTextRules::parseModel);
        on("Serial [Nn]umber: (.+)", (found, text) -> {
            // A vendor's log may repeat it.
            if (!found.group(1).equals(text.drive().identity.getOrDefault("serial", found.group(1)))) {
                text.endDrive();
            }
            text.drive().identify("serial", found.group(1));
        });
        ignore("==> WARNING: May need -F");
        on("(?:Firmware Version|Revision): (.+)", (found, text) -> text.drive().identify("firmware", found.group(1)));
        on(
                "(?:User Capacity|Namespace \\d+ Size/Capacity): (.+)",
                (found, text) -> text.drive().capacityBytes = number(found, 1));
        on(
                "(?:Sector Sizes?|Logical block size|Namespace \\d+ Formatted LBA Size): (\\d+)",
                (found, text) -> text.drive().sectorBytes = number(found, 1));
        on(
                "Rotation Rate: (?:Solid|(\\d+) rpm)",
                (found, text) -> text.drive().rotationRate = Math.max(0, number(found, 1)));
        on("==> WARNING: (.*)", (found, text) -> text.beginDatabaseWarning(found.group(1)));
    }

    private static void addAtaRules() {
        // The flags are either a number, with the type in a column of its own, or letters that start with the type.
        on(
                "(\\d{1,3}) (\\S+) (?:0x\\p{XDigit}{4}|([P-])[O-][S-][R-][C-][K-]\\+?) (\\d+|-+) \\S+ (\\d+|-+)"
                        + "(?: (Pre-fail|Old_age)(?: Always| Offline)?)? (-|FAILING_NOW|NOW|In_the_past|Past) (.+)",
                SmartctlTextRules::parseAttribute);
        on(
                "Failed Attributes:|Please note the following marginal Attributes:",
                (found, text) -> text.expectAttributeSelection());
        on("ID# ATTRIBUTE_NAME", (found, text) -> text.beginAttributeTable());
        on(".*?SMART overall-health self-assessment test result: (\\S+)", (found, text) -> {
            text.once("verdict");
            if (found.group(1).startsWith("PASSED") || found.group(1).startsWith("FAILED")) {
                text.drive().addVerdict(found.group(1).startsWith("PASSED"), found.group(1));
            } else {
                text.drive().add(Kind.UNAVAILABLE, found.group());
            }
        });
        on("Self-test execution status: \\( ?(\\d+)\\)", (found, text) -> text.drive()
                .setLastSelfTest(number(found, 1)));
        onHeading("SMART Error Log Version", Part.ERROR_LOG);
        onHeading("SMART Extended Comprehensive Error Log Version", Part.ERROR_LOG);
        on("(?:ATA|Device) Error Count: (\\d+)", (found, text) -> {
            text.drive().parts.add(Part.ERROR_LOG);
            text.drive().add(HealthFact.of(Kind.ERROR_COUNT, number(found, 1), found.group()));
        });
        on("No Errors Logged", (found, text) -> {
            text.drive().parts.add(Part.ERROR_LOG);
            text.drive().add(HealthFact.of(Kind.ERROR_COUNT, 0, found.group()));
        });
        onHeading("SMART Self-test log", Part.SELF_TESTS);
        onHeading("SMART Extended Self-test Log Version", Part.SELF_TESTS);
        on(
                "# ?\\d+ (Abort offline test|\\w+ (?:off-?line|captive)|Off-?line|\\w+ \\(0x\\w+\\)) (.+) \\d+% (\\d+)(?: (\\S+))?$",
                SmartctlTextRules::parseSelfTest);
        ignore("(?:Device Statistics|SATA Phy Event Counters) \\(\\S+ Log 0x\\w+\\)$");
        ignore("(?:0x\\p{XDigit}{2}|\\d) (?:=====|0x\\p{XDigit}{3} \\d -) ");
        on(
                "(?:0x\\p{XDigit}{2}|\\d) 0x\\p{XDigit}{3} \\d (-?\\d+)(~?)(?: ([N-])[D-][C-]\\+?)? (.+)",
                (found, text) -> {
                    text.drive().parts.add(Part.STATISTICS);
                    boolean isNormalised = !found.group(2).isEmpty() || "N".equals(found.group(3));
                    text.drive().add(Figures.statistic(found.group(4), number(found, 1), isNormalised));
                });
        on(
                "0x\\p{XDigit}{4} \\d (\\d+)\\+? (.+)",
                (found, text) -> {
                    text.drive().parts.add(Part.PHY_COUNTERS);
                    text.drive().add(Figures.fact(found.group(2), number(found, 1), Kind.PHY_COUNTER));
                });
        on("Pending Defects log \\(GP Log 0x0c\\)$", (found, text) -> text.beginPendingDefects());
        on("\\d+ \\d+ (?:\\d+|-)$", (found, text) -> text.addPendingDefects(1));
        on("\\.\\.\\. \\((\\d{1,9}) entries not shown", (found, text) -> text.addPendingDefects(number(found, 1)));
    }

    private static void addNvmeRules() {
        on(
                "- (" + String.join("|", LogEntries.CRITICAL_WARNINGS) + "|unknown critical warning.*)",
                (found, text) -> text.drive().add(LogEntries.criticalWarning(found.group(1))));
        onHeading("SMART/Health Information \\(NVMe", Part.HEALTH_LOG);
        on("Critical Warning: (0x\\p{XDigit}+)", (found, text) -> {
            text.once("critical warning");
            text.drive().addCriticalWarnings(number(found, 1));
        });
        onFigure(
                "(Temperature|Available Spare(?: Threshold)?|Percentage Used|Data Units \\w+|Host \\w+ Commands"
                        + "|Controller Busy Time|Power Cycles|Power On Hours|Unsafe Shutdowns"
                        + "|Media and Data Integrity Errors|Error Information Log Entries"
                        + "|\\w+ Comp\\. Temperature Time|Temperature Sensor \\d|Thermal Temp\\. \\d [\\w ]+): (\\d.*)",
                Kind.STATISTIC,
                Part.HEALTH_LOG);
        onHeading("Error Information \\(NVMe", Part.ERROR_LOG);
        on(
                "\\d+ \\d+ (?:\\d+|-) (?:0x\\w{4}|-) (0x\\p{XDigit}{4}) \\S+ (\\d+|-) \\S+ \\S+ ?(.*)",
                (found, text) -> {
                    text.drive().parts.add(Part.ERROR_LOG);
                    text.drive().add(LogEntries.nvmeError(number(found, 1) >> 1, number(found, 2), found.group(3)));
                });
        onHeading("Self-test Log \\(NVMe", Part.SELF_TESTS);
        on(
                "\\d+ (Short|Extended|Vendor specific|Unknown \\(0x\\w+\\)) (.+?) (\\d+) (\\d+|-)(?: \\S+){4}$",
                SmartctlTextRules::parseSelfTest);
    }

    private static void addScsiRules() {
        on(".*?(?:SMART|S\\.M\\.A\\.R\\.T\\.) (?:Health Status|Sense): (.+)", (found, text) -> {
            text.once("verdict");
            text.drive().addVerdict(found.group(1).matches("(?i)OK!?"), found.group(1));
            if (found.group(1).contains("TEMPERATURE")) {
                text.drive().add(Kind.OVERHEATED, found.group(1));
            }
        });
        on("Elements in grown defect list: (\\d+)", (found, text) -> {
            text.once("grown defects");
            text.drive().add(Figures.fact("Elements in grown defect list", number(found, 1), Kind.STATISTIC));
        });
        onFigure(
                "(Current Drive Temperature|Drive Trip Temperature|(?:Percentage|SS Media) used endurance indicator"
                        + "|Accumulated [\\w-]+ cycles|Non-medium error count|Pending defect count"
                        + "|(?:Track following|Positioning) error count \\[Hitachi]|number of hours powered up"
                        + "|Grown defects during certification|Total (?:new )?blocks reassigned[\\w ]*?)"
                        + " ?[:=] ?(\\d+)",
                Kind.STATISTIC,
                null);
        ignore("Grown defects during certification");
        on("Accumulated power on time, hours:minutes (\\d+)", (found, text) -> text.drive()
                .add(HealthFact.of(Kind.POWER_ON_HOURS, number(found, 1), "Accumulated power on time")));
        onHeading("Error counter log:", Part.ERROR_COUNTERS);
        on("(read|write|verify):(?: ?\\d+){1,5} [\\d.,]+ (\\d+)$", (found, text) -> text.drive()
                .addUncorrected(found.group(1), number(found, 2)));
        on(
                "No [Ss]elf-tests (?:have been l|L)ogged",
                (found, text) -> text.drive().parts.add(Part.SELF_TESTS));
        on(
                "# ?\\d+ (Default|\\w+ground (?:short|long)|Abort background|Reserved\\(\\d\\)) (.+?)(?: -->)?"
                        + " (?:\\d+|-) (\\d+|NOW) (\\w+|-) \\[",
                SmartctlTextRules::parseSelfTest);
        onHeading("Background scan results log", Part.BACKGROUND_SCAN);
        on("\\d+ (\\d+):\\d\\d (\\p{XDigit}{16}) \\[(\\p{XDigit}),\\w+,\\w+] (.+)", (found, text) -> {
            text.drive().parts.add(Part.BACKGROUND_SCAN);
            long lba = PrintedNumbers.leading("0x" + found.group(2));
            text.drive()
                    .add(LogEntries.scanResult(
                            number(found, 1), lba, Long.parseLong(found.group(3), 16), found.group(4)));
        });
        onFigure(
                "(Invalid DWORD count|Running disparity error count|Loss of DWORD synchronization(?: count)?"
                        + "|Phy reset problem(?: count)?) = (\\d+)",
                Kind.PHY_COUNTER,
                Part.PHY_COUNTERS);
        onFigure(
                "((?:Invalid word|Running disparity|Loss of dword|Phy reset|Elasticity|Received|Transmitted)[\\w ]*"
                        + " count): (\\d+)",
                Kind.PHY_COUNTER,
                Part.PHY_COUNTERS);
    }

    /** A pasted command names the node. Behind a RAID controller, that is the controller's and not the drive's. */
    private static void parseCommandLine(MatchResult found, SmartctlTextParser text) {
        String node = found.group(1).replaceFirst("^/dev/", "");
        boolean isBehindController = found.group().matches(".*-d(?:evice)?[ =]?\\S+,\\d.*");
        if (!text.drive().isEmpty()
                && (isBehindController || !node.equals(text.drive().identity.get("node")))) {
            text.endDrive();
        }
        text.drive().identify("node", isBehindController ? "" : node);
    }

    private static void parseModel(MatchResult found, SmartctlTextParser text) {
        if (text.drive().identity.containsKey("model") || !text.drive().parts.isEmpty()) {
            text.endDrive();
        }
        text.drive().identify("model", found.group(1));
    }

    private static void parseAttribute(MatchResult found, SmartctlTextParser text) {
        boolean isPreFailure = "P".equals(found.group(3)) || "Pre-fail".equals(found.group(6));
        text.addAttribute(new SmartAttribute(
                number(found, 1),
                found.group(2),
                isPreFailure,
                number(found, 4),
                number(found, 5),
                found.group(7),
                found.group(8)));
    }

    private static void parseSelfTest(MatchResult found, SmartctlTextParser text) {
        text.drive()
                .addSelfTest(LogEntries.selfTest(found.group(1), found.group(2), number(found, 3), number(found, 4)));
    }

    private static long number(MatchResult found, int group) {
        return PrintedNumbers.leading(found.group(group));
    }
}
