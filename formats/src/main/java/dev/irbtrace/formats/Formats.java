package dev.irbtrace.formats;

import static java.util.Objects.requireNonNull;

import dev.irbtrace.formats.block.BlkparseReader;
import dev.irbtrace.formats.block.BlktraceReader;
import dev.irbtrace.formats.block.BlockTextReader;
import dev.irbtrace.formats.core.Format;
import dev.irbtrace.formats.core.ImportOptions;
import dev.irbtrace.formats.core.RequestEvent;
import dev.irbtrace.formats.etl.EtlReader;
import dev.irbtrace.formats.etl.XperfReader;
import dev.irbtrace.formats.eventlog.evtx.EvtxReader;
import dev.irbtrace.formats.eventlog.text.EventTextReader;
import dev.irbtrace.formats.fio.FioLatencyLog;
import dev.irbtrace.formats.fio.FioLogReader;
import dev.irbtrace.formats.input.Input;
import dev.irbtrace.formats.input.Sample;
import dev.irbtrace.formats.libata.LibataTextReader;
import dev.irbtrace.formats.log.KernelLogDetector;
import dev.irbtrace.formats.log.KernelLogReader;
import dev.irbtrace.formats.nbdkit.NbdkitLogReader;
import dev.irbtrace.formats.smart.SmartctlReader;
import dev.irbtrace.formats.snoop.SnoopReader;
import dev.irbtrace.formats.table.ActionTable;
import dev.irbtrace.formats.table.AttemptsReader;
import dev.irbtrace.formats.table.TableLayout;
import dev.irbtrace.formats.table.VscsiReader;
import dev.irbtrace.schema.IrbtraceException;
import dev.irbtrace.text.Setting;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The list of importable formats, and the detection of an input's format. */
final class Formats {
    private static final List<Format<RequestEvent>> PUBLISHED_TABLES =
            TableLayout.PUBLISHED.stream().map(TableLayout::format).toList();
    private static final Format<RequestEvent> ANY_TABLE = TableLayout.CSV.format();

    /** The most reliably detected formats come first. A group is tried only if no earlier one has a match. */
    private static final List<List<? extends Format<?>>> GROUPS = List.of(
            List.of(BlktraceReader.FORMAT),
            List.of(FioLogReader.FORMAT, VscsiReader.FORMAT, EtlReader.FORMAT, XperfReader.FORMAT, EvtxReader.FORMAT),
            // The NVMe events among these look like lines of a kernel log.
            List.of(BlockTextReader.FORMAT),
            List.of(BlkparseReader.FORMAT, LibataTextReader.FORMAT, KernelLogReader.FORMAT, SmartctlReader.FORMAT),
            List.of(SnoopReader.BIOSNOOP, SnoopReader.IOSNOOP, NbdkitLogReader.FORMAT),
            List.of(AttemptsReader.FORMAT, FioLatencyLog.FORMAT),
            PUBLISHED_TABLES,
            List.of(ANY_TABLE),
            List.of(EventTextReader.FORMAT));

    /** What people paste into one text when they report a problem. */
    private static final List<Format<?>> REPORTS =
            List.of(SmartctlReader.FORMAT, KernelLogReader.FORMAT, EventTextReader.FORMAT);

    /** How many pieces of 64 KiB are searched for a second format. */
    private static final int MAX_PASTED_PIECES = 32;

    private Formats() {}

    static List<String> names() {
        return all().map(Format::label).toList();
    }

    private static Stream<Format<?>> all() {
        return GROUPS.stream().flatMap(List::stream);
    }

    /** The format that the options name, or else the one that all inputs have. */
    static Format<?> choose(List<Input> inputs, ImportOptions options) {
        if (ActionTable.isAskedFor(options)) {
            return ActionTable.FORMAT;
        } else if (options.format() != null) {
            return named(options.format());
        } else if (options.columns() != null) {
            return forColumns(inputs.get(0), options.columns());
        }
        Format<?> chosen = null;
        Input unrecognised = null;
        for (Input input : inputs) {
            Format<?> found = detect(input);
            if (found == null) {
                unrecognised = input;
            } else if (chosen != null && !chosen.equals(found)) {
                throw new IrbtraceException(
                        input.name() + ": is " + found.label() + ", but the files before it are " + chosen.label(),
                        "Import each kind separately");
            } else {
                chosen = found;
            }
        }
        // One of a set of rotated logs may well have no line about a disk.
        if (chosen == null || (unrecognised != null && !chosen.isEmbedded())) {
            throw UnknownFormatDiagnosis.explain(requireNonNull(unrecognised));
        }
        return chosen;
    }

    /** The mapping corrects a known layout if exactly one fits, and otherwise stands alone. */
    private static Format<?> forColumns(Input input, String columns) {
        List<Format<?>> fitting = recognising(input.sample(), true);
        Format<?> only = fitting.size() == 1 ? fitting.get(0) : ANY_TABLE;
        if (only.equals(ANY_TABLE) || PUBLISHED_TABLES.contains(only)) {
            return only;
        } else if (TableLayout.isSelfContained(columns)) {
            return ANY_TABLE;
        } else if (only.equals(FioLatencyLog.FORMAT)) {
            return only;
        }
        throw new IrbtraceException(
                input.name() + ": is " + only.label() + ", whose columns cannot be changed",
                "Leave out " + Setting.COLUMNS);
    }

    /**
     * The kinds of report that an input has, in the order of {@link #REPORTS}. Reports that were pasted together are
     * short, and to search all of a long log would slow its import.
     */
    static List<Format<?>> reportsIn(Input input) {
        List<Format<?>> atStart = recognising(input.sample(), true);
        if (atStart.isEmpty() ? !input.sample().isText() : Collections.disjoint(atStart, REPORTS)) {
            return List.of();
        }
        Set<Format<?>> found = new HashSet<>(atStart);
        AtomicInteger pieces = new AtomicInteger();
        input.search(piece -> {
            REPORTS.stream()
                    .filter(format -> !found.contains(format) && isAmong(format, piece))
                    .forEach(found::add);
            return pieces.incrementAndGet() == MAX_PASTED_PIECES;
        });
        return REPORTS.stream().filter(found::contains).toList();
    }

    private static boolean isAmong(Format<?> format, Sample piece) {
        return format.equals(EventTextReader.FORMAT)
                ? EventTextReader.hasStorageEvent(piece)
                : format.detector().test(piece);
    }

    static boolean isKnown(Input input) {
        return detect(input) != null;
    }

    private static Format<?> named(String name) {
        return all().filter(format -> format.label().equalsIgnoreCase(name))
                .findAny()
                .orElseThrow(() -> new IrbtraceException(
                        "'" + name + "' is not an input format", "Choose from " + String.join(", ", names())));
    }

    private static @Nullable Format<?> detect(Input input) {
        List<Format<?>> candidates = recognising(input.sample(), true);
        if (candidates.isEmpty() && input.sample().isText()) {
            candidates = input.search(piece -> !embeddedIn(piece).isEmpty())
                    .map(Formats::embeddedIn)
                    .orElse(List.of());
        }
        if (candidates.size() > 1) {
            throw new IrbtraceException(
                    input.name() + ": could be "
                            + candidates.stream().map(Format::label).collect(Collectors.joining(" or ")),
                    "Choose one with " + Setting.INPUT_FORMAT);
        }
        return candidates.isEmpty() ? null : candidates.get(0);
    }

    /** A system log is one even if it never mentions a disk, so the search can end at the kernel's first line. */
    private static List<Format<?>> embeddedIn(Sample piece) {
        List<Format<?>> fitting = recognising(piece, false);
        return fitting.isEmpty() && KernelLogDetector.matches(piece) ? List.of(KernelLogReader.FORMAT) : fitting;
    }

    private static List<Format<?>> recognising(Sample sample, boolean isStart) {
        List<Format<?>> fitting = new ArrayList<>();
        for (int group = 0; group < GROUPS.size() && fitting.isEmpty(); group++) {
            for (Format<?> format : GROUPS.get(group)) {
                if ((isStart || format.isEmbedded()) && format.detector().test(sample)) {
                    fitting.add(format);
                }
            }
        }
        return fitting;
    }
}
