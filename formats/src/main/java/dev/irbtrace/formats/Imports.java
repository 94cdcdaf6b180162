package dev.irbtrace.formats;

import dev.irbtrace.formats.block.PerCpuFiles;
import dev.irbtrace.formats.core.Format;
import dev.irbtrace.formats.core.ImportOptions;
import dev.irbtrace.formats.core.ImportedTrace;
import dev.irbtrace.formats.input.Input;
import dev.irbtrace.formats.smart.SmartctlReader;
import dev.irbtrace.schema.IrbtraceException;
import dev.irbtrace.schema.TraceSource;
import dev.irbtrace.schema.TraceStart;
import dev.irbtrace.text.Setting;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.OptionalLong;
import java.util.Random;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Function;

/** Opens other tools' traces and logs as traces. */
public final class Imports {
    private static final long GOLDEN_RATIO = 0x9E37_79B9_7F4A_7C15L;

    private Imports() {}

    /** What {@link ImportOptions#format()} may be. */
    public static List<String> formatNames() {
        return Formats.names();
    }

    /** The files that a path refers to: the path itself, or all per-CPU files of the blktrace that it names. */
    public static List<Path> expand(Path path) {
        return PerCpuFiles.of(path);
    }

    /** Reads inputs of one format as one trace on one clock. The result owns the inputs; a failure closes them. */
    public static TraceSource open(List<Input> inputs, ImportOptions options) {
        return open(inputs, options, used -> {
            Format<?> format = Formats.choose(used, options);
            used.forEach(input -> reportsIn(input, options).stream()
                    .filter(other -> !other.equals(format))
                    .forEach(other -> warnOfUnread(input, other, options)));
            return format;
        });
    }

    /**
     * Like {@link #open}, but smartctl's output may be among the inputs, and one input may have any of that, a kernel
     * log and Windows' events pasted together. All of smartctl's output then makes the first trace, and each other part
     * or input a trace of its own. Read and close them in order.
     */
    public static List<TraceSource> openAll(List<Input> inputs, ImportOptions options) {
        record Log(Input input, Format<?> format) {}
        List<TraceSource> traces = new ArrayList<>();
        try {
            List<Input> drives = new ArrayList<>(), others = new ArrayList<>();
            List<Log> logs = new ArrayList<>();
            for (Input input : inputs) {
                List<Format<?>> reports = reportsIn(input, options);
                if (reports.size() < 2 && !reports.contains(SmartctlReader.FORMAT)) {
                    others.add(input);
                    continue;
                }
                for (Format<?> format : reports) {
                    // Closing the input ends its copies too, so it goes to the part that is read last.
                    boolean isLast = format.equals(reports.get(reports.size() - 1));
                    Input part = isLast ? input : input.again().orElse(null);
                    if (part == null) {
                        warnOfUnread(input, format, options);
                    } else if (format.equals(SmartctlReader.FORMAT)) {
                        drives.add(part);
                    } else {
                        logs.add(new Log(part, format));
                    }
                }
            }
            if (drives.isEmpty() && logs.isEmpty()) {
                return List.of(open(inputs, options, used -> Formats.choose(used, options)));
            } else if (!drives.isEmpty()) {
                traces.add(open(drives, options, used -> SmartctlReader.FORMAT));
            }
            logs.forEach(log -> traces.add(open(List.of(log.input), options, used -> log.format)));
            for (Input other : others) {
                if (!other.sample().isEmpty() && Formats.isKnown(other)) {
                    traces.add(open(List.of(other), options));
                } else {
                    options.warnings().accept(other.name() + ": is skipped, because it is in no known format");
                    other.close();
                }
            }
            return traces;
        } catch (RuntimeException failure) {
            inputs.forEach(Input::close);
            throw failure;
        }
    }

    /** None if the format is given, or if to search the input would be to wait for it. */
    private static List<Format<?>> reportsIn(Input input, ImportOptions options) {
        boolean detects = options.format() == null && options.columns() == null;
        return detects && !input.isLive() ? Formats.reportsIn(input) : List.of();
    }

    private static void warnOfUnread(Input input, Format<?> format, ImportOptions options) {
        options.warnings()
                .accept(input.name() + ": also holds " + format.label() + ", which is left out. Read that with "
                        + Setting.INPUT_FORMAT.with(format.label()));
    }

    /** Whether a file is smartctl's output. False if it cannot be read. */
    public static boolean isSmartctl(Path file) {
        try (Input input = Input.file(file)) {
            return SmartctlReader.FORMAT.detector().test(input.sample());
        } catch (IrbtraceException unreadable) {
            return false;
        }
    }

    private static TraceSource open(
            List<Input> inputs, ImportOptions options, Function<List<Input>, Format<?>> chooser) {
        try {
            Map<Long, Input> distinct = distinct(inputs, options);
            List<Input> used = List.copyOf(distinct.values());
            inputs.stream().filter(input -> !used.contains(input)).forEach(Input::close);
            if (used.isEmpty()) {
                throw new IrbtraceException(inputs.get(0).name() + ": is empty", "Check the command that made it");
            }
            Format<?> format = chooser.apply(used);
            TraceStart start = TraceStart.of(traceId(format, distinct.keySet(), options), format.label())
                    .withAttribute("input", used.get(0).name());
            return new ImportedTrace<>(format, used, start, options);
        } catch (RuntimeException failure) {
            inputs.forEach(Input::close);
            throw failure;
        }
    }

    /** The inputs by fingerprint, in the order given, without empty ones and duplicates. */
    private static Map<Long, Input> distinct(List<Input> inputs, ImportOptions options) {
        Map<Long, Input> distinct = new LinkedHashMap<>();
        for (Input input : inputs) {
            if (input.isLive() || !input.sample().isEmpty()) {
                OptionalLong fingerprint = input.fingerprint();
                if (fingerprint.isEmpty() && !input.isLive()) {
                    options.warnings().accept(input.name() + ": is over 1 GiB, so the trace gets a random id");
                }
                Input first = distinct.putIfAbsent(fingerprint.orElseGet(() -> new Random().nextLong()), input);
                if (first != null) {
                    options.warnings().accept(input.name() + ": is skipped, because it is a copy of " + first.name());
                }
            }
        }
        return distinct;
    }

    /** Depends only on the content and on how it is read, not on the file names. */
    private static String traceId(Format<?> format, Set<Long> fingerprints, ImportOptions options) {
        long hash = Objects.hash(options.columns(), options.opValues(), options.decimalMark());
        for (long fingerprint : new TreeSet<>(fingerprints)) {
            hash = Long.rotateLeft(hash * GOLDEN_RATIO, Integer.SIZE) ^ fingerprint;
        }
        return format.label() + "-" + HexFormat.of().toHexDigits(hash);
    }
}
