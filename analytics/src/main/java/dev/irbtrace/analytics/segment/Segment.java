package dev.irbtrace.analytics.segment;

import java.nio.file.Path;
import java.util.List;

/**
 * A finished stretch of one trace.
 *
 * @param files its Parquet files, as {@code day=DAY/PILE-N.parquet} within the folder
 */
public record Segment(String traceId, Path folder, TraceFacts facts, List<String> files) {
    public Segment movedTo(Path folder) {
        return new Segment(traceId, folder, facts, files);
    }

    public List<Path> files(Pile pile) {
        return files.stream()
                .filter(file -> file.contains("/" + pile.label() + "-"))
                .map(folder::resolve)
                .toList();
    }

    /** The name of the folder that holds a trace's segments, from which readers take the column {@code trace_id}. */
    public static String traceFolderName(String traceId) {
        // Readers would take this one id for no value at all, unless a letter of it is escaped.
        return "trace_id="
                + (traceId.equalsIgnoreCase("null")
                        ? "%" + Integer.toHexString(traceId.charAt(0)) + traceId.substring(1)
                        : traceId);
    }
}
