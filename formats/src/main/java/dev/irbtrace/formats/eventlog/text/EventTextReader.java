package dev.irbtrace.formats.eventlog.text;

import static dev.irbtrace.schema.Addressing.UNKNOWN;

import dev.irbtrace.formats.core.Event;
import dev.irbtrace.formats.core.Format;
import dev.irbtrace.formats.core.ImportContext;
import dev.irbtrace.formats.eventlog.EventLogEntry;
import dev.irbtrace.formats.eventlog.EventLogReader;
import dev.irbtrace.formats.eventlog.StorageEvent;
import dev.irbtrace.formats.eventlog.WindowsEvent;
import dev.irbtrace.formats.input.EndlessLineGuard;
import dev.irbtrace.formats.input.Input;
import dev.irbtrace.formats.input.Sample;
import dev.irbtrace.io.TextFiles;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Predicate;
import java.util.regex.Pattern;

/** Reads Windows' events from any text. It splits the lines itself, because exported XML is one line of any length. */
public final class EventTextReader extends EventLogReader {
    /** Most exports have the newest event first, so the window must hold all that are about storage. */
    public static final Format<EventLogEntry> FORMAT = format(
                    "event-text", EventTextReader::describes, EventTextReader::new)
            .embedded()
            .withReorderWindow(1 << 17);

    private static final int MAX_QUOTES = 1 << 10;
    private static final List<String> KEYWORDS =
            List.of("Device", "device", "isk", "ISK", "Event", "Provider", "Microsoft-Windows-", "Service Control");

    /** An event about storage nearly always has one of these, and another system's log hardly ever. */
    private static final List<String> RARE_KEYWORDS = List.of(
            "\\Device",
            "Harddisk",
            "RaidPort",
            "PDO",
            "IO operation",
            "surprise removed",
            "Ntfs",
            "Microsoft-Windows-",
            "ProviderName",
            "Event ID",
            "EventID");

    private static final Pattern WINDOWS_SOURCE =
            Pattern.compile("Microsoft-Windows-.*|Service Control Manager|EventLog|Kernel-\\w+|DistributedCOM");

    private final EventDates dates;
    private final EventTextParser parser;
    private final PastedLines lines;

    /** Messages without a source, an id or a time. People quote these in the prose around the events themselves. */
    private final List<WindowsEvent> quotes = new ArrayList<>();

    private final Set<String> kindsSeen = new HashSet<>();
    private final EndlessLineGuard endless = new EndlessLineGuard();
    private long lineNumber;
    private boolean afterCarriageReturn, isFinished;

    private EventTextReader(Input input, ImportContext context) {
        super(input, context);
        dates = new EventDates(() -> input.search(
                        piece -> EventDates.orderShownBy(piece.text()).isPresent())
                .flatMap(piece -> EventDates.orderShownBy(piece.text())));
        parser = new EventTextParser(dates, this::onEvent);
        lines = new PastedLines(parser::accept);
    }

    /** Whether a piece of another kind of log has a storage event. To parse every such piece would take long. */
    public static boolean hasStorageEvent(Sample sample) {
        return RARE_KEYWORDS.stream().anyMatch(sample.text()::contains)
                && hasEvent(sample, EventTextReader::isAboutStorage);
    }

    private static boolean describes(Sample sample) {
        return hasEvent(sample, event -> isAboutStorage(event) || isFromWindows(event));
    }

    private static boolean hasEvent(Sample sample, Predicate<WindowsEvent> test) {
        ByteBuffer content = sample.bytes();
        byte[] bytes = new byte[content.remaining()];
        content.get(bytes);
        String text = TextFiles.decodeNarrow(bytes, 0, bytes.length);
        if (!sample.isText() || KEYWORDS.stream().noneMatch(text::contains)) {
            return false;
        }
        AtomicBoolean found = new AtomicBoolean();
        EventTextParser parser = new EventTextParser(new EventDates(Optional::empty), event -> {
            found.set(found.get() || test.test(event));
        });
        PastedLines lines = new PastedLines(parser::accept);
        text.lines().takeWhile(line -> !found.get()).forEach(lines::accept);
        parser.flush();
        return found.get();
    }

    private static boolean isAboutStorage(WindowsEvent event) {
        StorageEvent storage = StorageEvent.of(event);
        return storage != null && (storage.isUnderstood() || !storage.device().isEmpty());
    }

    private static boolean isFromWindows(WindowsEvent event) {
        boolean isWhole = !event.source.isEmpty() && event.id != UNKNOWN;
        return isWhole
                && (event.recordId != UNKNOWN
                        || !event.host.isEmpty()
                        || WINDOWS_SOURCE.matcher(event.source).matches());
    }

    @Override
    protected boolean parseMore() {
        int end = buffer.position;
        while (end < buffer.limit && buffer.bytes[end] != '\n' && buffer.bytes[end] != '\r') {
            end++;
        }
        if (end < buffer.limit) {
            boolean isRestOfLineEnd = afterCarriageReturn && end == buffer.position && buffer.bytes[end] == '\n';
            afterCarriageReturn = buffer.bytes[end] == '\r';
            if (!isRestOfLineEnd) {
                lineNumber++;
                endless.lineEnded();
                parseUpTo(end);
            }
            buffer.position++;
        } else if (end - buffer.position == buffer.bytes.length) {
            endless.skip(buffer.bytes.length, file + ":" + (lineNumber + 1));
            parseUpTo(lastTagStart());
        } else if (!buffer.refill()) {
            if (buffer.hasEnded() && !isFinished) {
                finish();
            }
            return false;
        }
        return true;
    }

    private void parseUpTo(int end) {
        lines.accept(TextFiles.decodeNarrow(buffer.bytes, buffer.position, end - buffer.position));
        buffer.position = end;
    }

    /** Where to cut a line that fills the buffer: before an XML tag or a JSON object. */
    private int lastTagStart() {
        for (int at = buffer.limit - 1; at > buffer.position; at--) {
            if (buffer.bytes[at] == '<' || (buffer.bytes[at] == '{' && startsJsonName(at + 1))) {
                return at;
            }
        }
        return buffer.limit;
    }

    private boolean startsJsonName(int at) {
        return at < buffer.limit && buffer.bytes[at] == '"';
    }

    private void onEvent(WindowsEvent event) {
        if (event.recordId != UNKNOWN) {
            // Exported XML has no line ends, and may be as long as it likes.
            endless.lineEnded();
        }
        StorageEvent storage = StorageEvent.of(event);
        boolean isIdentified = !event.source.isEmpty() || event.id != UNKNOWN;
        if (storage == null) {
            if (isIdentified) {
                add(event, null);
            }
        } else if (!isIdentified && event.timeNanos == Event.NO_TIME && quotes.size() < MAX_QUOTES) {
            quotes.add(event);
        } else {
            if (kindsSeen.size() < MAX_QUOTES) {
                kindsSeen.add(storage.kind());
            }
            add(event, storage);
        }
    }

    private void finish() {
        isFinished = true;
        parseUpTo(buffer.limit);
        if (parser.isWithinEvent() && buffer.damage() == null) {
            context.report().cutOff(file, "the last event is cut off");
        }
        parser.flush();
        for (WindowsEvent quote : quotes) {
            StorageEvent storage = StorageEvent.of(quote);
            if (storage != null && !kindsSeen.contains(storage.kind())) {
                add(quote, storage);
            }
        }
        if (dates.doubt() != null) {
            context.report().warn(file + ": " + dates.doubt() + ". An .evtx file or XML leaves no doubt");
        }
    }

    @Override
    protected long recordNumber() {
        return lineNumber;
    }
}
