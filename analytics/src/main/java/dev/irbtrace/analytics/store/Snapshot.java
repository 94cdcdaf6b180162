package dev.irbtrace.analytics.store;

import dev.irbtrace.analytics.segment.Segment;
import dev.irbtrace.analytics.segment.SegmentDamage;
import dev.irbtrace.analytics.segment.SegmentMetadata;
import dev.irbtrace.analytics.segment.StoredTrace;
import dev.irbtrace.io.DirectoryLock;
import dev.irbtrace.schema.IrbtraceException;
import dev.irbtrace.schema.TraceStart;
import dev.irbtrace.text.Escapes;
import dev.irbtrace.text.LimitedWarnings;
import dev.irbtrace.text.Units;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** What a store held at one moment. Until it is closed, none of those files is removed. */
public final class Snapshot implements AutoCloseable {
    private static final int MAX_LISTED = 10;

    private final Store store;
    private final @Nullable DirectoryLock lock;
    private final Set<SegmentDamage> damagedManifests = new LinkedHashSet<>();

    public Snapshot(Store store) {
        this.store = store;
        // A copy of a store may lack its empty lock files, and then nobody is writing to it.
        lock = DirectoryLock.sharedIfExists(store.readersLock());
    }

    /** The id of the one trace that the store holds. If there are several, the failure lists them. */
    public String onlyTraceId(String storeName) {
        List<String> ids = traces(null).stream().map(StoredTrace::traceId).toList();
        if (ids.isEmpty()) {
            throw new IrbtraceException(storeName + ": holds no trace", "Add one with irbtrace ingest");
        } else if (ids.size() > 1) {
            throw new IrbtraceException(
                    storeName + ": holds " + Units.plural(ids.size(), "trace") + ": "
                            + String.join(", ", ids.subList(0, Math.min(ids.size(), MAX_LISTED)))
                            + (ids.size() > MAX_LISTED ? ", ..." : ""),
                    "Choose one as " + Escapes.shell(storeName + "?trace=" + ids.get(0)));
        }
        return ids.get(0);
    }

    /**
     * The one trace with that id, or else all but those that were pruned to their end, in order of id. A segment whose
     * manifest is damaged is a gap.
     */
    public List<StoredTrace> traces(@Nullable String traceId) {
        List<Path> directories = traceId == null
                ? store.traceDirectories()
                : List.of(store.traceDirectory(TraceStart.requireValidId(traceId)));
        List<StoredTrace> traces = new ArrayList<>();
        for (Path directory : directories) {
            List<Segment> segments = new ArrayList<>();
            List<StoredTrace.Gap> gaps = new ArrayList<>();
            List<SegmentDamage> damage = new ArrayList<>();
            long expected = 0;
            for (EventRange range : Store.ranges(directory)) {
                Segment segment;
                boolean isDamaged = false;
                try {
                    segment = store.segment(directory, range);
                } catch (DamagedManifestException damaged) {
                    damagedManifests.add(damaged.damage());
                    damage.add(damaged.damage());
                    isDamaged = true;
                    Path path = directory.resolve(range.directoryName());
                    segment = new Segment(Segment.traceIdOf(directory), path, SegmentMetadata.NONE, List.of());
                }
                if (range.first() > expected) {
                    gaps.add(StoredTrace.Gap.before(segment, expected, range.first() - expected));
                }
                if (isDamaged) {
                    gaps.add(new StoredTrace.Gap(range.first(), range.next() - range.first(), Long.MAX_VALUE));
                }
                segments.add(segment);
                expected = range.next();
            }
            if (!segments.isEmpty() && (traceId != null || !isWhollyPruned(segments.get(0)))) {
                traces.add(new StoredTrace(segments.get(0).traceId(), segments, gaps, damage));
            }
        }
        return traces;
    }

    /**
     * Checks the files of these traces' segments, and returns the traces without the damaged files. It warns of each of
     * those, and of each damaged manifest that {@link #traces} came upon.
     */
    public List<StoredTrace> withoutDamage(List<StoredTrace> traces, Consumer<String> warnings) {
        Consumer<String> limited = new LimitedWarnings(warnings);
        List<SegmentDamage> found = findDamage(traces);
        found.forEach(damage -> limited.accept(damage + ", so its rows are left out. " + SegmentDamage.REMEDY + "."));
        return found.isEmpty()
                ? traces
                : traces.stream()
                        .map(trace -> trace.without(ofTrace(trace, found)))
                        .toList();
    }

    /** The damaged manifests that {@link #traces} came upon, and the damaged files of these traces' segments. */
    public List<SegmentDamage> findDamage(List<StoredTrace> traces) {
        Stream<SegmentDamage> inFiles =
                traces.stream().flatMap(trace -> trace.segments().stream()).toList().parallelStream()
                        .flatMap(segment -> SegmentDamage.findIn(segment).stream());
        return Stream.concat(damagedManifests.stream(), inFiles).toList();
    }

    @Override
    public void close() {
        if (lock != null) {
            lock.close();
        }
    }

    private List<SegmentDamage> ofTrace(StoredTrace trace, List<SegmentDamage> found) {
        Path directory = store.traceDirectory(trace.traceId());
        return found.stream()
                .filter(damage -> damage.file().startsWith(directory))
                .toList();
    }

    private static boolean isWhollyPruned(Segment first) {
        return first.isPruned() && first.metadata().end() != null;
    }
}
