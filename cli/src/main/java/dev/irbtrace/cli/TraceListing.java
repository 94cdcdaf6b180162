package dev.irbtrace.cli;

import static java.util.Objects.requireNonNull;

import dev.irbtrace.schema.Addressing;
import dev.irbtrace.schema.Completion;
import dev.irbtrace.schema.Notice;
import dev.irbtrace.schema.Submission;
import dev.irbtrace.schema.TraceEnd;
import dev.irbtrace.schema.TraceListener;
import dev.irbtrace.schema.TraceStart;
import dev.irbtrace.text.Escapes;
import dev.irbtrace.text.Units;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.StringJoiner;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A table with one row for each trace, the oldest first. */
final class TraceListing {
    private static final List<String> HEADINGS =
            List.of("TRACE", "START", "HOST", "SOURCE", "DURATION", "ATTEMPTS", "STATE");
    private static final Set<String> RIGHT_ALIGNED = Set.of("DURATION", "ATTEMPTS");

    private final List<Row> rows = new ArrayList<>();

    /** The listener that fills a new row. */
    TraceListener newRow() {
        Row row = new Row();
        rows.add(row);
        return row;
    }

    List<String> ids() {
        return sortedRows().map(row -> row.start().traceId()).toList();
    }

    List<String> lines() {
        List<List<String>> table =
                Stream.concat(Stream.of(HEADINGS), sortedRows().map(Row::cells)).toList();
        StringJoiner format = new StringJoiner("  ");
        for (String heading : HEADINGS) {
            int column = HEADINGS.indexOf(heading);
            int width = table.stream()
                    .mapToInt(cells -> cells.get(column).length())
                    .max()
                    .orElseThrow();
            format.add((RIGHT_ALIGNED.contains(heading) ? "%" : "%-") + width + "s");
        }
        return table.stream()
                .map(cells -> String.format(format.toString(), cells.toArray()).stripTrailing())
                .toList();
    }

    private Stream<Row> sortedRows() {
        return rows.stream()
                .filter(row -> row.start != null)
                .sorted(Comparator.comparingLong((Row row) -> row.start().startEpochNanos())
                        .thenComparing(row -> row.start().traceId()));
    }

    private static final class Row implements TraceListener {
        private @Nullable TraceStart start;
        private long attempts;
        private long durationNanos;
        private boolean hasGaps;
        private boolean ended;

        @Override
        public void onStart(TraceStart traceStart) {
            start = traceStart;
        }

        @Override
        public void onSubmission(Submission submission) {
            attempts++;
            durationNanos = Math.max(durationNanos, submission.timeNanos);
        }

        @Override
        public void onCompletion(Completion completion) {
            durationNanos = Math.max(durationNanos, completion.timeNanos);
        }

        @Override
        public void onNotice(Notice notice) {
            hasGaps |= notice.kind().equals(Notice.EVENTS_LOST);
        }

        @Override
        public void onEnd(TraceEnd end) {
            ended = true;
            durationNanos = Math.max(durationNanos, end.timeNanos());
        }

        TraceStart start() {
            return requireNonNull(start);
        }

        List<String> cells() {
            long epochNanos = start().startEpochNanos();
            return List.of(
                    start().traceId(),
                    epochNanos == Addressing.UNKNOWN
                            ? "-"
                            : Instant.EPOCH
                                    .plusNanos(epochNanos)
                                    .truncatedTo(ChronoUnit.SECONDS)
                                    .toString(),
                    Escapes.terminal(Objects.requireNonNullElse(start().host(), "-")),
                    Escapes.terminal(start().source()),
                    Units.formatNanos(durationNanos),
                    Units.formatCount(attempts),
                    ended ? (hasGaps ? "has gaps" : "complete") : (hasGaps ? "no end, has gaps" : "no end"));
        }
    }
}
