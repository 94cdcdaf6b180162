package dev.irbtrace.cli;

import static java.util.Objects.requireNonNull;

import dev.irbtrace.schema.DeviceDescription;
import dev.irbtrace.schema.IrbtraceException;
import dev.irbtrace.schema.TraceListener;
import dev.irbtrace.schema.TraceSource;
import dev.irbtrace.schema.TraceStart;
import dev.irbtrace.schema.codec.BatchDecoder;
import dev.irbtrace.schema.codec.BatchHeader;
import dev.irbtrace.schema.codec.MalformedBatchException;
import dev.irbtrace.transport.TraceFiles;
import dev.irbtrace.transport.batch.BatchSource;
import dev.irbtrace.transport.batch.DecodingSource;
import dev.irbtrace.transport.batch.EncodedBatch;
import dev.irbtrace.transport.file.FileBatches;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Several files of one trace, such as rotated ones that the shell has listed, read as one. */
final class TraceParts implements BatchSource {
    static final int MAGIC_BYTES = 4;

    private record Part(String name, BatchHeader first) {}

    private final Iterator<String> unread;
    private final Consumer<String> warnings;
    private BatchSource current;

    private TraceParts(List<String> files, Consumer<String> warnings) {
        this.unread = files.iterator();
        this.warnings = warnings;
        current = FileBatches.open(Path.of(unread.next()), warnings);
    }

    /** Reads one of the lists that {@link #group} made. */
    static TraceSource open(List<String> files, Consumer<String> warnings) {
        return new DecodingSource(new TraceParts(files, warnings), warnings);
    }

    /** Puts the files of each trace together, in the order of their events. Any other source stays alone. */
    static List<List<String>> group(List<String> sources) {
        Map<String, List<Part>> byTrace = new HashMap<>();
        List<Supplier<List<String>>> groups = new ArrayList<>();
        for (String source : new LinkedHashSet<>(sources)) {
            if (sources.size() == 1 || KafkaOptions.isTopic(source) || !isTraceFile(TraceInput.path(source))) {
                groups.add(() -> List.of(source));
                continue;
            }
            BatchHeader first = firstHeader(source);
            List<Part> parts = byTrace.computeIfAbsent(first.traceId(), id -> new ArrayList<>());
            if (parts.isEmpty()) {
                groups.add(() -> parts.stream()
                        .sorted(Comparator.comparingLong(part -> part.first.firstSequence()))
                        .map(Part::name)
                        .toList());
            }
            parts.add(new Part(source, first));
        }
        return groups.stream().map(Supplier::get).toList();
    }

    static boolean isTraceFile(Path path) {
        if (!Files.isRegularFile(path)) {
            return false;
        }
        try (InputStream in = Files.newInputStream(path)) {
            return TraceFiles.isTrace(in.readNBytes(MAGIC_BYTES));
        } catch (IOException failure) {
            throw IrbtraceException.io(path, "read", failure);
        }
    }

    @Override
    public @Nullable EncodedBatch next() {
        EncodedBatch batch = current.next();
        while (batch == null && unread.hasNext()) {
            current.close();
            current = FileBatches.open(Path.of(unread.next()), warnings);
            batch = current.next();
        }
        return batch;
    }

    @Override
    public boolean isExhausted() {
        return current.isExhausted() && !unread.hasNext();
    }

    @Override
    public boolean stopsAtEnd() {
        return true;
    }

    @Override
    public boolean wasCutOff() {
        return current.wasCutOff();
    }

    @Override
    public String name() {
        return current.name();
    }

    @Override
    public void close() {
        current.close();
    }

    /** Of the first batch with content, since each part of a copy opens with the same start and devices. */
    private static BatchHeader firstHeader(String file) {
        try (BatchSource batches = FileBatches.open(Path.of(file), repeatedLater -> {})) {
            EncodedBatch batch = requireNonNull(batches.next());
            while (onlyDescribes(batch)) {
                EncodedBatch next = batches.next();
                if (next == null) {
                    break;
                }
                batch = next;
            }
            return batch.header();
        }
    }

    private static boolean onlyDescribes(EncodedBatch batch) {
        int[] descriptions = {0};
        try {
            batch.decode(new BatchDecoder(), new TraceListener() {
                @Override
                public void onStart(TraceStart start) {
                    descriptions[0]++;
                }

                @Override
                public void onDevice(DeviceDescription device) {
                    descriptions[0]++;
                }
            });
        } catch (MalformedBatchException reportedLater) {
            return false;
        }
        return descriptions[0] == batch.header().eventCount();
    }
}
