package dev.irbtrace.formats.smart;

import dev.irbtrace.formats.input.BadRecordException;
import dev.irbtrace.formats.smart.HealthFact.Kind;
import java.util.HashSet;
import java.util.Set;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Parses smartctl's text: restores the lines that were wrapped or joined, applies {@link SmartctlTextRules} to them, and
 * tells the drives apart. The next drive begins where something is said that a drive says only once.
 */
final class SmartctlTextParser {
    /** No line of smartctl's is longer. A longer one is prose, or many lines that were joined. */
    private static final int MAX_LINE_LENGTH = 300;

    private static final Pattern SPACES = Pattern.compile(" {2,}");
    private static final Pattern SELF_TEST_ROW = Pattern.compile("#.{1,80}? \\d+% \\d+ (?:\\d+|-)");

    private static final Pattern ROW_START =
            Pattern.compile("\\d{1,3} [A-Za-z]\\S+ (?:0x\\p{XDigit}{4}|[P-][O-][S-][R-][C-][K-]\\+?) "
                    + "|# ?\\d+ (?:\\w+ (?:off-?line|captive)|\\w+ground) ");
    private static final Pattern NAMED_NODE = Pattern.compile("(?:Smartctl open device: )?(/dev/[\\w/.-]+)");

    /** Where lines begin that matter, for an output whose line ends were lost. */
    private static final Pattern LOST_LINE_END = Pattern.compile(" (?<!#)(?<!# )(?=" + ROW_START.pattern()
            + "|SMART [A-Zo]|=== START|ID# |(?:Device Model|Model Number|Serial [Nn]umber|LU WWN|Firmware Version"
            + "|User Capacity|Critical Warning|Percentage Used|Media and Data|Elements in grown"
            + "|(?:ATA|Device) Error Count)\\b)");

    /** A piece of the attribute table that ends where it should, so that nothing else hides in it. */
    private static final Pattern WHOLE_ROW = Pattern.compile(
            "(?:ID#? [A-Z_ ]+|\\d.{1,90} (?:-|\\w*NOW|\\w*[Pp]ast) \\d\\S*" + "(?: \\([^)]{1,40}\\))?)(?: \\.{3})?");

    private final Consumer<DriveReport> finished;
    private final ErrorEntryParser errorEntries = new ErrorEntryParser(error -> this.drive.addError(error));

    /** The headings that the current drive has had. */
    private final Set<String> headings = new HashSet<>();

    private DriveReport drive = new DriveReport();
    private boolean inAttributeTable, inPendingDefects;
    private long pendingDefects;
    private @Nullable String unfinishedRow;
    private @Nullable StringBuilder databaseWarning;

    SmartctlTextParser(Consumer<DriveReport> finished) {
        this.finished = finished;
    }

    /** Parses a line without its surrounding blanks. */
    void parse(String text) {
        String line = SPACES.matcher(text).replaceAll(" ");
        if (line.length() > MAX_LINE_LENGTH
                || ROW_START.matcher(line).results().limit(2).count() > 1) {
            parseJoinedLines(line);
        } else {
            parseLine(line);
        }
    }

    private void parseLine(String line) {
        if (line.isEmpty() || line.startsWith("===") || line.startsWith("SMART ")) {
            endParagraph();
        }
        if (databaseWarning != null && databaseWarning.length() < MAX_LINE_LENGTH) {
            databaseWarning.append(' ').append(line);
        } else if (!line.isEmpty() && !completesRow(line) && !parseErrorEntry(line) && !applyRule(line)) {
            if (ROW_START.matcher(line).lookingAt()) {
                unfinishedRow = line;
            } else {
                inAttributeTable = false;
                SmartctlMessages.classify(line).ifPresent(this::addMessage);
            }
        }
    }

    /** Mail wraps the rows of the attribute table and of the self-test log. */
    private boolean completesRow(String line) {
        String start = unfinishedRow;
        unfinishedRow = null;
        boolean completes = start != null && !ROW_START.matcher(line).lookingAt() && applyRule(start + " " + line);
        if (start != null && !completes) {
            drive.add(Kind.NOT_UNDERSTOOD, start);
        }
        return completes;
    }

    /** Only the rows and the main figures can be told apart, so the rest may still hide bad news. */
    private void parseJoinedLines(String line) {
        boolean isAllRead = true;
        for (String part : LOST_LINE_END.split(line, -1)) {
            Matcher selfTest = SELF_TEST_ROW.matcher(part);
            String start = part.substring(0, Math.min(part.length(), MAX_LINE_LENGTH));
            boolean isKnown = applyRule(selfTest.lookingAt() ? selfTest.group() : start);
            isAllRead &= (isKnown || part.startsWith("ID"))
                    && WHOLE_ROW.matcher(part).matches();
        }
        if (!isAllRead && (line.contains("SMART") || ROW_START.matcher(line).find())) {
            drive.add(Kind.NOT_UNDERSTOOD, line);
        }
    }

    private boolean parseErrorEntry(String line) {
        if (line.startsWith("SMART ") || line.startsWith("===")) {
            errorEntries.endEntry();
        }
        try {
            return errorEntries.parse(line);
        } catch (BadRecordException bad) {
            drive.add(Kind.NOT_UNDERSTOOD, line);
            throw bad;
        }
    }

    private boolean applyRule(String line) {
        return SmartctlTextRules.apply(line, this);
    }

    /** A complaint that starts with a device's name is the whole output for that device. */
    private void addMessage(HealthFact message) {
        Matcher node = NAMED_NODE.matcher(message.text());
        if (message.kind() == Kind.UNAVAILABLE && node.lookingAt()) {
            beginDrive();
            drive.identify("node", node.group(1));
        }
        drive.add(message);
    }

    /** Notes something that a drive says once, and begins the next drive if this one has said it. */
    void once(String heading) {
        if (headings.contains(heading)) {
            endDrive();
        }
        headings.add(heading);
    }

    /** What has been said so far of the current drive. */
    DriveReport drive() {
        return drive;
    }

    /** Begins the next drive, unless nothing has been said of the current one. */
    void beginDrive() {
        if (!drive.isEmpty()) {
            endDrive();
        }
    }

    /** The next table repeats some of the drive's attributes. */
    void expectAttributeSelection() {
        headings.add("selection");
    }

    void beginAttributeTable() {
        if (!headings.remove("selection")) {
            once("attributes");
        }
        inAttributeTable = true;
    }

    void addAttribute(SmartAttribute attribute) {
        if (drive.hasAttribute(attribute.id()) && !inAttributeTable) {
            endDrive();
        }
        drive.addAttribute(attribute);
    }

    void beginDatabaseWarning(String firstLine) {
        databaseWarning = new StringBuilder(firstLine);
    }

    void beginPendingDefects() {
        inPendingDefects = true;
    }

    /** Outside that log, a row of numbers is something else. */
    void addPendingDefects(long count) {
        pendingDefects += inPendingDefects ? count : 0;
    }

    private void endParagraph() {
        if (databaseWarning != null) {
            drive.add(Kind.TOOL_WARNING, databaseWarning.toString());
        }
        if (pendingDefects > 0) {
            drive.add(HealthFact.of(Kind.PENDING_SECTORS, pendingDefects, "Pending Defects log"));
        }
        databaseWarning = null;
        pendingDefects = 0;
        inPendingDefects = false;
    }

    /** Hands over the current drive, if anything was said of one. */
    void endDrive() {
        completesRow("");
        endParagraph();
        errorEntries.endEntry();
        if (!drive.isEmpty() || drive.has(Kind.NOT_UNDERSTOOD)) {
            finished.accept(drive);
        }
        drive = new DriveReport();
        headings.clear();
        inAttributeTable = false;
    }
}
