package dev.irbtrace.formats;

import static java.util.Objects.requireNonNull;

import dev.irbtrace.formats.block.BlockFormat;
import dev.irbtrace.formats.core.Format;
import dev.irbtrace.formats.core.ImportOptions;
import dev.irbtrace.formats.fio.FioLogFormat;
import dev.irbtrace.formats.input.Input;
import dev.irbtrace.formats.input.Sample;
import dev.irbtrace.formats.libata.LibataFormat;
import dev.irbtrace.formats.log.KernelLines;
import dev.irbtrace.formats.log.LogFormat;
import dev.irbtrace.formats.table.AttemptsFormat;
import dev.irbtrace.formats.table.TableFormat;
import dev.irbtrace.formats.table.VscsiFormat;
import dev.irbtrace.schema.IrbtraceException;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The formats that can be imported, and the choice among them. */
final class Formats {
    /** By how surely they are told: a later group is asked only if no format of an earlier one fits. */
    private static final List<List<? extends Format<?>>> GROUPS = List.of(
            List.of(BlockFormat.BLKTRACE),
            List.of(new FioLogFormat(), new VscsiFormat()),
            List.of(BlockFormat.BLKPARSE, new LibataFormat(), LogFormat.KERNEL_LOG, LogFormat.SMARTCTL),
            List.of(new AttemptsFormat()),
            TableFormat.PUBLISHED,
            List.of(TableFormat.CSV));

    private Formats() {}

    static List<String> names() {
        return all().map(Format::label).toList();
    }

    private static Stream<Format<?>> all() {
        return GROUPS.stream().flatMap(List::stream);
    }

    /** The format that the options name, or else the one that all inputs have. */
    static Format<?> choose(List<Input> inputs, ImportOptions options) {
        if (options.format() != null) {
            return named(options.format());
        } else if (options.columns() != null) {
            // The mapping corrects a published layout if exactly one fits, and otherwise stands alone.
            List<Format<?>> fitting = recognising(inputs.get(0).sample(), true);
            return fitting.size() == 1 && fitting.get(0) instanceof TableFormat ? fitting.get(0) : TableFormat.CSV;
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
                        "Import each kind by itself");
            } else {
                chosen = found;
            }
        }
        // One of a set of rotated logs may well have no line about a disk.
        if (chosen == null || (unrecognised != null && !chosen.isScattered())) {
            throw Unrecognised.explain(requireNonNull(unrecognised));
        }
        return chosen;
    }

    private static Format<?> named(String name) {
        return all().filter(format -> format.label().equalsIgnoreCase(name))
                .findAny()
                .orElseThrow(() -> new IrbtraceException(
                        "'" + name + "' is no input format", "Choose from " + String.join(", ", names())));
    }

    private static @Nullable Format<?> detect(Input input) {
        List<Format<?>> candidates = recognising(input.sample(), true);
        if (candidates.isEmpty() && input.sample().isText()) {
            candidates = input.search(piece -> !recognising(piece, false).isEmpty())
                    .map(piece -> recognising(piece, false))
                    .orElse(KernelLines.makeUp(input.sample()) ? List.of(LogFormat.KERNEL_LOG) : List.of());
        }
        if (candidates.size() > 1) {
            throw new IrbtraceException(
                    input.name() + ": could be "
                            + candidates.stream().map(Format::label).collect(Collectors.joining(" or ")),
                    "Say which with --input-format");
        }
        return candidates.isEmpty() ? null : candidates.get(0);
    }

    private static List<Format<?>> recognising(Sample sample, boolean isStart) {
        List<Format<?>> fitting = new ArrayList<>();
        for (int group = 0; group < GROUPS.size() && fitting.isEmpty(); group++) {
            for (Format<?> format : GROUPS.get(group)) {
                if ((isStart || format.isScattered()) && format.recognises(sample)) {
                    fitting.add(format);
                }
            }
        }
        return fitting;
    }
}
