package dev.irbtrace.formats;

import static java.util.Objects.requireNonNull;

import dev.irbtrace.formats.core.Format;
import dev.irbtrace.formats.core.ImportOptions;
import dev.irbtrace.formats.fio.FioLogFormat;
import dev.irbtrace.formats.input.Input;
import dev.irbtrace.formats.input.Sample;
import dev.irbtrace.schema.IrbtraceException;
import java.util.List;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** The formats that can be imported, and the choice among them. */
final class Formats {
    private static final List<Format<?>> ALL = List.of(new FioLogFormat());

    private Formats() {}

    static List<String> names() {
        return ALL.stream().map(Format::name).toList();
    }

    /** The format that the options name, or else the one that all inputs have. */
    static Format<?> choose(List<Input> inputs, ImportOptions options) {
        if (options.format() != null) {
            return named(options.format());
        }
        Format<?> chosen = null;
        Input unrecognised = null;
        for (Input input : inputs) {
            Format<?> found = detect(input);
            if (found == null) {
                unrecognised = input;
            } else if (chosen != null && !chosen.equals(found)) {
                throw new IrbtraceException(
                        input.name() + ": is " + found.name() + ", but the files before it are " + chosen.name(),
                        "Import each kind by itself");
            } else {
                chosen = found;
            }
        }
        // One of a set of rotated logs may well have no line about a disk.
        if (chosen == null || (unrecognised != null && !chosen.isScattered())) {
            throw unknown(requireNonNull(unrecognised));
        }
        return chosen;
    }

    private static Format<?> named(String name) {
        return ALL.stream()
                .filter(format -> format.name().equalsIgnoreCase(name))
                .findAny()
                .orElseThrow(() -> new IrbtraceException(
                        "'" + name + "' is no input format", "Choose from " + String.join(", ", names())));
    }

    private static @Nullable Format<?> detect(Input input) {
        List<Format<?>> candidates = recognising(input.sample(), true);
        if (candidates.isEmpty() && input.sample().isText()) {
            candidates = input.search(piece -> !recognising(piece, false).isEmpty())
                    .map(piece -> recognising(piece, false))
                    .orElse(List.of());
        }
        if (candidates.size() > 1) {
            throw new IrbtraceException(
                    input.name() + ": could be "
                            + candidates.stream().map(Format::name).collect(Collectors.joining(" or ")),
                    "Say which with --input-format");
        }
        return candidates.isEmpty() ? null : candidates.get(0);
    }

    private static List<Format<?>> recognising(Sample sample, boolean isStart) {
        return ALL.stream()
                .filter(format -> (isStart || format.isScattered()) && format.recognises(sample))
                .toList();
    }

    private static IrbtraceException unknown(Input input) {
        return new IrbtraceException(
                input.name() + ": is no trace, and no log with a line about an ATA disk",
                "For a table, say what its columns hold with --columns; 'irbtrace import --help' lists the formats");
    }
}
