package dev.irbtrace.analytics.diff;

import dev.irbtrace.schema.codec.IoMethod;
import dev.irbtrace.schema.codec.SourceNames;
import dev.irbtrace.schema.codec.TraceFormat;
import dev.irbtrace.text.Escapes;
import java.sql.SQLException;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * How one run's trace was recorded, which decides how its requests are paired and which checks apply.
 *
 * @param name what messages call it, such as {@code run 2 of before}
 */
record TraceOrigin(
        Side side,
        String name,
        @Nullable String source,
        @Nullable String replayOf,
        boolean isComplete,
        String coverage,
        Map<String, String> attributes,
        List<String> deviceNames) {

    static TraceOrigin of(Side side, String namePrefix, SqlRunner sql) throws SQLException {
        String where = " WHERE trace_id = " + Escapes.sql(side.loadedId());
        List<String> deviceNames =
                sql.list("SELECT device FROM devices" + where + " ORDER BY device", row -> row.getString(1));
        Map<String, String> attributes = new HashMap<>();
        sql.forEach(
                "SELECT unnest(map_keys(attributes)), unnest(map_values(attributes)) FROM traces" + where,
                row -> attributes.put(row.getString(1), row.getString(2)));
        return sql.list(
                        "SELECT source, replay_of, complete, coverage FROM traces" + where,
                        row -> new TraceOrigin(
                                side,
                                namePrefix + side.name(),
                                row.getString(1),
                                row.getString(2),
                                row.getBoolean(3) && !attributes.containsKey(TraceFormat.STOPPED_KEY),
                                row.getString(4),
                                attributes,
                                deviceNames))
                .get(0);
    }

    boolean replays(TraceOrigin other) {
        return other.side.traceId().equals(replayOf);
    }

    /** What the runs of one side have in common. */
    List<@Nullable Object> work() {
        return Arrays.asList(source, replayOf, deviceNames, attribute("timing"), attribute("speed"), ioMethods());
    }

    /** Whether its devices held only zeros at the start. */
    boolean startsBlank() {
        return attribute(TraceFormat.CONTENT_KEY).equals(TraceFormat.BLANK_CONTENT);
    }

    boolean hasCompletions() {
        return !coverage.equals("submissions");
    }

    /** Whether a request without a completion really hung. A kernel trace can stop with requests in flight. */
    boolean showsHangs() {
        return isComplete && (isReplay() || SourceNames.CAPTURE.equals(source));
    }

    boolean isRealClockReplay() {
        return isReplay() && !attribute("clock").equals("virtual");
    }

    /** With the other timings, a replay follows its target's pace and cannot fall behind it. */
    boolean hasFixedDeadlines() {
        return isReplay() && attribute("timing").equals("original");
    }

    boolean isDependent() {
        return attribute("timing").equals("dependent");
    }

    boolean isPacedLike(TraceOrigin other) {
        return isReplay() && other.isReplay() && pacing().equals(other.pacing());
    }

    /** How a replay paced its requests, as its options say it. Empty for another trace. */
    String pacing() {
        String timing = attribute("timing");
        return switch (timing) {
            case "" -> "";
            case "asap" -> timing + phrase(" at depth ", "queue_depth", "");
            default -> timing + phrase(" at speed ", "speed", "") + phrase(" with gaps of up to ", "max_gap_ns", " ns");
        };
    }

    boolean isReplayOnFile() {
        return isReplay() && attribute("device").contains("file:");
    }

    /** A method for each device, with spaces between. Empty if none is real, or if the trace does not say. */
    String ioMethods() {
        return attribute(IoMethod.KEY);
    }

    /** The reads of an image that the page cache could not serve. Only a replay counts them. */
    long cacheMissCount() {
        String count = attribute(IoMethod.CACHE_MISSES_KEY);
        return count.matches("\\d{1,18}") ? Long.parseLong(count) : 0;
    }

    boolean ranInline() {
        return Arrays.stream(ioMethods().split(" ", -1)).allMatch(IoMethod.INLINE.label()::equals);
    }

    boolean mayHaveRunOnEventLoop() {
        return isReplayOnFile()
                && Arrays.stream(ioMethods().split(" ", -1))
                        .anyMatch(io -> io.isEmpty() || IoMethod.runsOnEventLoop(io));
    }

    boolean isReplay() {
        return SourceNames.REPLAY.equals(source);
    }

    private String phrase(String before, String key, String after) {
        return attribute(key).isEmpty() ? "" : before + attribute(key) + after;
    }

    private String attribute(String key) {
        return attributes.getOrDefault(key, "");
    }
}
