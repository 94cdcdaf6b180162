package dev.irbtrace.analytics;

import dev.irbtrace.analytics.db.DuckDb;
import dev.irbtrace.analytics.segment.SegmentFileKind;
import dev.irbtrace.analytics.segment.SegmentMetadata;
import dev.irbtrace.analytics.segment.StoredTrace;
import dev.irbtrace.analytics.selection.NeededFiles;
import dev.irbtrace.analytics.selection.Window;
import dev.irbtrace.io.TextFiles;
import dev.irbtrace.schema.Addressing;
import dev.irbtrace.schema.Coverage;
import dev.irbtrace.schema.DeviceDescription;
import dev.irbtrace.schema.TraceStart;
import dev.irbtrace.text.Labels;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.StringJoiner;
import java.util.TreeMap;
import org.duckdb.DuckDBAppender;
import org.duckdb.DuckDBConnection;
import org.jspecify.annotations.Nullable;

/** Shows segments in SQL: fills the schema {@code stored}, over which the files in {@code core/} define the views. */
final class CoreTables {
    /** A row that was written without its device's description takes the sector size from a later one, if any. */
    private static final String RESTORED_BYTES = """
            CASE WHEN rows.device = 'device ' || device_id AND data_transfer_length IS NOT NULL
                      AND (op = 'trim' OR bytes IS NULL)
                 THEN try_cast(sectors::HUGEINT * sector_bytes AS BIGINT) ELSE bytes END AS bytes""";

    private CoreTables() {}

    /** Creates the tables and views, with no trace in them. */
    static void create(Connection connection) throws SQLException {
        StringBuilder sql = new StringBuilder(resource("stored.sql"));
        for (SegmentFileKind kind : SegmentFileKind.values()) {
            sql.append(view(kind.label(), scan(kind, List.of())));
        }
        sql.append(resource("irregular.sql"));
        TraceDatabase.CORE_VIEWS.forEach(view -> sql.append(resource(view + ".sql")));
        DuckDb.execute(connection, sql.toString());
    }

    /**
     * Makes the views show exactly these traces.
     *
     * @param windows by trace id; empty if nothing is to be left out
     * @param merged further files, as {@link MergedFiles} makes them
     */
    static void show(
            DuckDBConnection connection,
            Collection<StoredTrace> traces,
            Map<String, Window> windows,
            Map<SegmentFileKind, Path> merged)
            throws SQLException {
        DuckDb.execute(connection, "TRUNCATE stored.traces; TRUNCATE stored.devices; TRUNCATE stored.gaps");
        boolean hasStaleNames = false;
        try (DuckDBAppender traceRows = connection.createAppender("stored", "traces");
                DuckDBAppender deviceRows = connection.createAppender("stored", "devices");
                DuckDBAppender gapRows = connection.createAppender("stored", "gaps")) {
            for (StoredTrace trace : traces) {
                SegmentMetadata metadata = trace.metadata();
                hasStaleNames |= metadata.hasStaleNames();
                Window window = windows.getOrDefault(trace.traceId(), Window.WHOLE);
                appendTrace(traceRows, trace, metadata, window);
                appendDevices(deviceRows, trace.traceId(), metadata, window);
                for (StoredTrace.Gap gap : trace.gaps()) {
                    gapRows.beginRow()
                            .append(trace.traceId())
                            .append(gap.firstSequence())
                            .append(gap.eventCount())
                            .endRow();
                }
            }
        }
        StringBuilder sql = new StringBuilder();
        for (SegmentFileKind kind : SegmentFileKind.values()) {
            String query = scan(kind, files(traces, kind));
            Path file = merged.get(kind);
            if (file != null) {
                query = "(" + query + ") UNION ALL BY NAME FROM read_parquet(" + DuckDb.fileList(List.of(file))
                        + ", hive_partitioning = false)";
            }
            if (hasStaleNames && kind != SegmentFileKind.NOTICES && kind != SegmentFileKind.COMPLETIONS) {
                query = "SELECT rows.* REPLACE (devices.device AS device, " + RESTORED_BYTES + ") FROM (" + query
                        + ") AS rows JOIN stored.devices USING (trace_id, device_id)";
            }
            if (!windows.isEmpty() && kind == SegmentFileKind.SINGLES) {
                sql.append(view("unselected_singles", "FROM (" + query + ") WHERE " + withinAny(windows.values())));
            } else if (!windows.isEmpty() && kind == SegmentFileKind.NOTICES) {
                sql.append(view("unselected_notices", query));
            } else {
                sql.append(view(kind.label(), query));
            }
        }
        DuckDb.execute(connection, sql + (windows.isEmpty() ? "" : resource("selection.sql")));
    }

    /** Whether any request or notice is selected. */
    static boolean hasEvents(Connection connection) throws SQLException {
        return hasRows(connection, "FROM stored.singles")
                || hasRows(connection, "FROM stored.irregular")
                || hasRows(connection, "FROM stored.notices WHERE time_ns IS NOT NULL AND kind <> 'input_skipped'");
    }

    /** Extends {@link NeededFiles#NEARBY} where a selected request may have begun or gone on beyond those files. */
    static NeededFiles filesOfStraddlingRequests(Connection connection) throws SQLException {
        return NeededFiles.NEARBY.extended(
                hasRows(
                        connection,
                        "SELECT 1 FROM stored.irregular GROUP BY trace_id, device_id, request_id"
                                + " HAVING min(attempt) > 1"),
                hasRows(
                        connection,
                        "FROM stored.irregular JOIN stored.traces USING (trace_id) WHERE outcome = 'incomplete'"
                                + " OR complete_ns - " + NeededFiles.MARGIN_NANOS / 2 + " > until_ns"));
    }

    private static boolean hasRows(Connection connection, String query) throws SQLException {
        try (Statement statement = connection.createStatement();
                ResultSet rows = statement.executeQuery("SELECT 1 FROM (" + query + ") LIMIT 1")) {
            return rows.next();
        }
    }

    static List<Path> files(Collection<StoredTrace> traces, SegmentFileKind kind) {
        List<Path> files = new ArrayList<>();
        traces.forEach(trace -> trace.segments().forEach(segment -> files.addAll(segment.files(kind))));
        return files;
    }

    /** A query for all rows of some files of segments. */
    static String scan(SegmentFileKind kind, List<Path> files) {
        if (files.isEmpty()) {
            StringJoiner nulls =
                    new StringJoiner(", ", "SELECT ", ", NULL::DATE AS day, NULL::VARCHAR AS trace_id WHERE false");
            kind.layout()
                    .columns()
                    .forEach(column -> nulls.add("NULL::" + column.type() + " AS \"" + column.name() + '"'));
            return nulls.toString();
        }
        return "SELECT * EXCLUDE (events) FROM read_parquet(" + DuckDb.fileList(files)
                + ", hive_partitioning = true, hive_types = {trace_id: VARCHAR, events: VARCHAR, day: DATE})";
    }

    private static String view(String name, String query) {
        return "CREATE OR REPLACE VIEW stored." + name + " AS " + query + ";\n";
    }

    /** A condition with constant bounds, by which DuckDB skips the row groups that lie outside all windows. */
    private static String withinAny(Collection<Window> windows) {
        long fromNanos = windows.stream().mapToLong(Window::fromNanos).min().orElseThrow();
        long untilNanos = windows.stream().mapToLong(Window::untilNanos).max().orElseThrow();
        return "submit_ns IS NULL OR (submit_ns >= " + fromNanos + " AND submit_ns < " + untilNanos + ")";
    }

    private static void appendTrace(DuckDBAppender row, StoredTrace trace, SegmentMetadata metadata, Window window)
            throws SQLException {
        TraceStart start = metadata.start();
        long eventsLost = trace.gaps().stream()
                .mapToLong(StoredTrace.Gap::eventCount)
                .reduce(metadata.eventsLost(), SegmentMetadata::sum);
        Map<String, String> attributes = new TreeMap<>(start == null ? Map.of() : start.attributes());
        if (metadata.end() != null) {
            attributes.putAll(metadata.end().attributes());
        }
        long beginNanos = Math.max(trace.beginNanos(), window.fromNanos());
        row.beginRow()
                .append(trace.traceId())
                .append(start == null ? null : start.host())
                .append(known(metadata.startEpochNanos()))
                .append(start == null ? null : start.source())
                .append(eventsLost == 0 && metadata.losses() > 0 ? null : Long.valueOf(eventsLost))
                .append(trace.isComplete())
                .append(
                        metadata.timesNanos().equals(SegmentMetadata.Span.EMPTY)
                                ? null
                                : Long.valueOf(Math.min(metadata.timesNanos().max(), window.untilNanos()) - beginNanos))
                .append(Labels.of(start == null ? Coverage.FULL : start.coverage()))
                .append(start == null ? null : Labels.of(start.payload()))
                .append(start == null ? null : start.replayOf())
                .append(metadata.linesSkipped())
                .append(attributes)
                .append(beginNanos)
                .append(window.fromNanos())
                .append(window.untilNanos())
                .append(trace.unmarkedLossNanos(window.untilNanos()))
                .append((long) trace.damage().size())
                .append(trace.damage().isEmpty() ? null : trace.damage().get(0).toString())
                .endRow();
    }

    private static void appendDevices(DuckDBAppender row, String traceId, SegmentMetadata metadata, Window window)
            throws SQLException {
        Map<Integer, String> names = metadata.deviceNames();
        for (DeviceDescription device : metadata.devices()) {
            if (!window.holdsDevice(device.id())) {
                continue;
            }
            boolean isDescribed = SegmentMetadata.isDescribed(device);
            row.beginRow()
                    .append(traceId)
                    .append((long) device.id())
                    .append(names.get(device.id()))
                    .append(isDescribed ? Labels.of(device.kind()) : null)
                    .append(known(device.sectorCount()))
                    .append(isDescribed ? known(device.logicalSectorBytes()) : null)
                    .append(known(device.physicalSectorBytes()))
                    .append(known(device.queueDepth()))
                    .append(device.attributes().get("model"))
                    .append(device.attributes().get("serial"))
                    .append(device.attributes().get("firmware"))
                    .append(device.has(DeviceDescription.ZEROES_AFTER_TRIM))
                    .append(device.attributes().get("node"))
                    .endRow();
        }
    }

    private static @Nullable Long known(long value) {
        return value == Addressing.UNKNOWN ? null : value;
    }

    static String resource(String name) {
        return TextFiles.resource(CoreTables.class, "core/" + name);
    }
}
