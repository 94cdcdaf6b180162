package dev.irbtrace.analytics.diff;

import dev.irbtrace.analytics.TraceDatabase;
import dev.irbtrace.analytics.store.ReadAheadFeed;
import dev.irbtrace.analytics.store.Snapshot;
import dev.irbtrace.analytics.store.Store;
import dev.irbtrace.source.RunDirectory;
import dev.irbtrace.source.TraceLocation;
import dev.irbtrace.source.TraceOpener;
import dev.irbtrace.transport.batch.DecodingSource;
import dev.irbtrace.transport.batch.EventBatch;
import dev.irbtrace.transport.batch.EventBatchSource;
import java.nio.file.Files;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;

/**
 * A trace that a diff compares: one of its two sides, or one run of a side.
 *
 * @param name what the user called it
 * @param loadedId its id in the database
 * @param traceId its own id, which differs where it was loaded under another so that two copies stay apart
 */
public record Side(String name, String loadedId, String traceId) {
    /** Loads the one trace that a location holds or names, or each trace of a directory as a run. */
    public static List<Side> loadRuns(TraceDatabase database, TraceLocation location, TraceOpener opener) {
        if (location.kind() != TraceLocation.Kind.STORE) {
            Supplier<EventBatchSource> batches = () -> opener.batches(location, TraceOpener.Extent.ONE_TRACE);
            boolean mayHoldRuns =
                    location.kind() == TraceLocation.Kind.TRACE_FILES && Files.isDirectory(location.path());
            List<Side> runs = loadRuns(database, location.name(), batches, mayHoldRuns, opener.warnings());
            if (mayHoldRuns) {
                RunDirectory.requireAllRead(location.path(), runs.size());
            }
            return runs;
        }
        Store store = Store.open(location.path());
        try (Snapshot snapshot = new Snapshot(store)) {
            String traceId = location.traceId() != null ? location.traceId() : snapshot.onlyTraceId(location.name());
            database.load(store, traceId, opener.warnings());
            return List.of(new Side(location.name(), traceId, traceId));
        }
    }

    static Side load(
            TraceDatabase database, String name, Supplier<EventBatchSource> batches, Consumer<String> warnings) {
        return loadRuns(database, name, batches, false, warnings).get(0);
    }

    /** Loads each trace under an id that no other has. */
    private static List<Side> loadRuns(
            TraceDatabase database,
            String name,
            Supplier<EventBatchSource> batches,
            boolean mayHoldRuns,
            Consumer<String> warnings) {
        int firstNumber = database.traceIds().size();
        Map<String, Side> runs = Collections.synchronizedMap(new LinkedHashMap<>());
        UnaryOperator<EventBatch> relabel = batch -> {
            String traceId = batch.header().traceId();
            if (!mayHoldRuns) {
                runs.keySet().forEach(earlierId -> DecodingSource.requireOneTrace(earlierId, traceId, name));
            }
            Side run =
                    runs.computeIfAbsent(traceId, id -> new Side(name, "side-" + firstNumber + "-" + runs.size(), id));
            return batch.withTraceId(run.loadedId);
        };
        database.load(new ReadAheadFeed(name, batches, relabel, warnings));
        Set<String> loadedIds = Set.copyOf(database.traceIds());
        // A file that is damaged throughout has had its warning, and is not a run.
        return runs.values().stream()
                .filter(run -> loadedIds.contains(run.loadedId))
                .toList();
    }
}
