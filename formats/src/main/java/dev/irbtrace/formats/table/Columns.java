package dev.irbtrace.formats.table;

import dev.irbtrace.schema.IrbtraceException;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** A mapping applied to one file: the place and the unit of each role. */
@SuppressWarnings("EnumOrdinal") // Arrays by role keep boxes and maps off the path of every cell.
final class Columns {
    static final int ABSENT = -1;

    private static final Pattern UNIT_IN_HEADING = Pattern.compile("[(\\[]([^()\\[\\]]+)[)\\]]$");

    private final String file;
    private final List<String> header;
    private final int[] indexes = new int[Role.values().length];
    private final Unit[] units = new Unit[Role.values().length];

    Columns(String file, TableFormat format, Mapping own, TableSample table) {
        this.file = file;
        List<String> named = own.sources().values().stream()
                .filter(source -> !source.isNumbered())
                .map(Mapping.Source::column)
                .toList();
        header = table.header(format.headings().isEmpty() ? named : format.headingList())
                .or(() -> format.shape().isEmpty() ? table.anyHeader() : Optional.of(format.headingList()))
                .orElse(List.of());
        Arrays.fill(indexes, ABSENT);
        Arrays.fill(units, Unit.NONE);
        Mapping.parse(format.columns().isEmpty() ? null : format.columns())
                .overriddenBy(own)
                .sources()
                .forEach((role, source) -> place(role, source, own.sources().containsKey(role)));
        requireEssentials();
    }

    private void place(Role role, Mapping.Source source, boolean isUsers) {
        int index = source.isNumbered() ? Integer.parseInt(source.column()) - 1 : find(source.column());
        if (index == ABSENT && isUsers) {
            throw new IrbtraceException(file + ": has no column '" + source.column() + "'", describeHeader());
        } else if (index == ABSENT) {
            return;
        }
        // A heading knows better than a layout, and the user better than both.
        Unit unit = isUsers && source.unit() != null ? source.unit() : unitInHeading(role, index);
        unit = unit == null ? source.unit() : unit;
        if (unit == null) {
            throw new IrbtraceException(
                    file + ": the unit of column '" + source.column() + "' is not known", Mapping.unitHint(role));
        }
        indexes[role.ordinal()] = index;
        units[role.ordinal()] = unit;
    }

    private int find(String heading) {
        int exact = header.indexOf(heading);
        return exact >= 0 ? exact : TableSample.keys(header).indexOf(TableSample.key(heading));
    }

    private @Nullable Unit unitInHeading(Role role, int index) {
        Matcher unit = UNIT_IN_HEADING.matcher(index < header.size() ? header.get(index) : "");
        return role.kind != Unit.Kind.NONE && unit.find() ? Unit.parse(unit.group(1), role.kind) : null;
    }

    private void requireEssentials() {
        boolean timed = has(Role.TIME) || (has(Role.COMPLETE) && has(Role.LATENCY));
        if (!timed || !has(Role.OP)) {
            throw new IrbtraceException(
                    file + ": no column is known to hold " + (timed ? "the operation" : "the time of issue"),
                    "Name it with --columns " + (timed ? "op=COLUMN. " : "time=COLUMN:UNIT. ") + describeHeader());
        }
    }

    private String describeHeader() {
        return header.isEmpty()
                ? "No header was found, so give columns by number, from 1"
                : "Its columns are " + String.join(", ", header);
    }

    boolean has(Role role) {
        return index(role) != ABSENT;
    }

    int index(Role role) {
        return indexes[role.ordinal()];
    }

    Unit unit(Role role) {
        return units[role.ordinal()];
    }

    /** Whether its numbers can have no fraction: bytes and sectors cannot, KiB can. */
    boolean isWhole(Role role) {
        return role.kind == Unit.Kind.SIZE && unit(role).factor() <= 512;
    }

    /** Whether these cells are the header again, as in files that were joined. */
    boolean isHeader(List<String> cells) {
        return !header.isEmpty() && TableSample.keys(cells).containsAll(TableSample.keys(header));
    }

    /** Such as {@code time in s, offset in bytes}. */
    String describeUnits() {
        return Arrays.stream(Role.values())
                .filter(role -> has(role) && role.kind != Unit.Kind.NONE && role != Role.LAST)
                .map(role -> role.label() + " in " + unit(role).label())
                .collect(Collectors.joining(", "));
    }

    /** The decimal mark that the numbers prove. Fails if it matters and they prove none. */
    char decimalMark(TableSample table) {
        int points = 0;
        int commas = 0;
        String doubtful = null;
        for (List<String> row : table.dataRows()) {
            for (Role role : Role.values()) {
                String cell = has(role) && index(role) < row.size() ? row.get(index(role)) : "";
                if (role.kind != Unit.Kind.NONE && !unit(role).isDate() && (cell.contains(".") || cell.contains(","))) {
                    char proven = NumberSyntax.provenDecimalMark(cell, isWhole(role));
                    points += proven == '.' ? 1 : 0;
                    commas += proven == ',' ? 1 : 0;
                    doubtful = proven == 0 && cell.matches("[\\d.,]+") ? cell : doubtful;
                }
            }
        }
        // Where commas part the columns, a point is the decimal mark.
        if (points + commas == 0 && doubtful != null && (table.separator() != ',' || doubtful.contains(","))) {
            throw new IrbtraceException(
                    file + ": '" + doubtful + "' could have a decimal mark or a thousands separator",
                    "Say which mark is the decimal one with --decimal-mark");
        }
        return commas > points ? ',' : '.';
    }
}
