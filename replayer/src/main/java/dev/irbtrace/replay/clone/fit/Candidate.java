package dev.irbtrace.replay.clone.fit;

import dev.irbtrace.miniport.yaml.YamlMapping;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.snakeyaml.engine.v2.common.FlowStyle;

/**
 * A {@code queued} timing model on its way to being fitted.
 *
 * @param parameters the keys of the medium, then {@link #OWN_SPREAD}, and for each operation its own time, under the
 *     operation's label
 * @param rows how the commands' own times spread around that of their operation
 */
@SuppressWarnings("ArrayRecordComponent") // Never compared or hashed.
record Candidate(String medium, boolean flushOverlaps, List<Parameter> parameters, double[] values, List<Row> rows) {
    /** How far the logarithm of a command's own time strays either way, in the rows that have no percentiles yet. */
    static final String OWN_SPREAD = "own_spread";

    /** @param offsetNanos what each of the percentiles adds to the operation's own time */
    record Row(Latencies.Group group, List<String> percentiles, double[] offsetNanos) {
        Row(Latencies.Group group) {
            this(group, List.of(), new double[0]);
        }

        /** The body of a distribution is fitted apart from its tail, so that a step in one is judged by itself. */
        boolean isInTail(int percentile) {
            return Latencies.shareOf(percentiles.get(percentile)) > 0.96;
        }
    }

    Candidate withValues(double[] values) {
        return new Candidate(medium, flushOverlaps, parameters, values, rows);
    }

    Candidate withRows(List<Row> rows) {
        return new Candidate(medium, flushOverlaps, parameters, values, rows);
    }

    Candidate withRow(int index, Row row) {
        List<Row> changed = new ArrayList<>(rows);
        changed.set(index, row);
        return withRows(changed);
    }

    Candidate withFlushOverlaps(boolean flushOverlaps) {
        return new Candidate(medium, flushOverlaps, parameters, values, rows);
    }

    /** The same with that parameter multiplied, unless it is fixed. */
    Candidate scaled(String key, double factor) {
        double[] changed = values.clone();
        int index = indexOf(key);
        changed[index] = parameters.get(index).nearest(values[index] * factor);
        return withValues(changed);
    }

    /** The same times, with each row's spread written out at its percentiles, so that they can move one by one. */
    Candidate withPercentiles() {
        return withRows(rows.stream()
                .map(row -> new Row(
                        row.group,
                        row.group.percentiles(),
                        row.group.percentiles().stream()
                                .mapToDouble(name -> spreadNanos(row, name))
                                .toArray()))
                .toList());
    }

    double value(String key) {
        return values[indexOf(key)];
    }

    /** The {@code timing} of a device file. */
    YamlMapping timing() {
        YamlMapping timing =
                new YamlMapping(FlowStyle.BLOCK).put("model", "queued").put("medium", medium);
        for (int i = 0; i < indexOf(OWN_SPREAD); i++) {
            timing.put(parameters.get(i).key(), format(i));
        }
        timing.put("flush_overlaps", flushOverlaps);
        timing.putList("latencies", rows.stream().map(this::item).toList());
        timing.commentKey(
                List.of("The time that each command takes of its own, on top of what the medium above takes."));
        return timing;
    }

    private Object format(int index) {
        Parameter parameter = parameters.get(index);
        return switch (parameter.key()) {
            case "full_seek" -> parameter.format(Math.max(values[index], value("track_seek")));
            case "inner_rate" -> parameters.get(indexOf("outer_rate")).format(values[index] * value("outer_rate"));
            default -> parameter.format(values[index]);
        };
    }

    private double spreadNanos(Row row, String percentile) {
        return value(row.group.op().label()) * Math.expm1(value(OWN_SPREAD) * (2 * Latencies.shareOf(percentile) - 1));
    }

    private YamlMapping item(Row row) {
        if (row.percentiles.isEmpty()) {
            double[] offsets = {spreadNanos(row, "min"), spreadNanos(row, "max")};
            return item(new Row(row.group, List.of("min", "max"), offsets));
        }
        double ownNanos = value(row.group.op().label());
        List<Map.Entry<String, Long>> points = new ArrayList<>();
        double[] offsets = row.offsetNanos;
        if (offsets[0] == offsets[offsets.length - 1]) {
            return row.group.item(List.of(Map.entry("p50", Math.max(0, Math.round(ownNanos + offsets[0])))));
        }
        for (int i = 0; i < offsets.length; i++) {
            // A point between two equal ones says nothing.
            if (i == 0 || i == offsets.length - 1 || offsets[i - 1] != offsets[i + 1]) {
                points.add(Map.entry(row.percentiles.get(i), Math.max(0, Math.round(ownNanos + offsets[i]))));
            }
        }
        return row.group.item(points);
    }

    private int indexOf(String key) {
        int index = 0;
        while (!parameters.get(index).key().equals(key)) {
            index++;
        }
        return index;
    }
}
