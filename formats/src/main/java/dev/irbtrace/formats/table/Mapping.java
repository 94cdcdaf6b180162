package dev.irbtrace.formats.table;

import dev.irbtrace.schema.IrbtraceException;
import java.util.Arrays;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Which column holds what, as {@code --columns} spells it: {@code time=Timestamp:us,op=3,size=Length:bytes}. */
record Mapping(Map<Role, Source> sources) {
    /**
     * @param column a heading, or a number from 1
     * @param unit null where the heading is to give it, as in {@code Size (B)}
     */
    record Source(String column, @Nullable Unit unit) {
        boolean isNumbered() {
            return column.matches("\\d{1,4}");
        }
    }

    static Mapping parse(@Nullable String text) {
        Map<Role, Source> sources = new EnumMap<>(Role.class);
        for (String entry : text == null ? List.<String>of() : List.of(text.split(",", -1))) {
            int equals = entry.indexOf('=');
            Role role = role(entry.substring(0, Math.max(0, equals)).strip(), entry);
            if (sources.put(role, source(role, entry.substring(equals + 1).strip())) != null) {
                throw new IrbtraceException("--columns: '" + role.label() + "' is there twice", "Keep one");
            }
        }
        return new Mapping(sources);
    }

    Mapping overriddenBy(Mapping other) {
        Map<Role, Source> merged = new EnumMap<>(Role.class);
        merged.putAll(sources);
        merged.putAll(other.sources);
        return new Mapping(merged);
    }

    private static Role role(String label, String entry) {
        return Arrays.stream(Role.values())
                .filter(role -> role.label().equalsIgnoreCase(label))
                .findAny()
                .orElseThrow(() -> new IrbtraceException(
                        "--columns: '" + entry + "' is not ROLE=COLUMN[:UNIT]",
                        "The roles are "
                                + Arrays.stream(Role.values()).map(Role::label).collect(Collectors.joining(", "))));
    }

    private static Source source(Role role, String text) {
        int colon = text.lastIndexOf(':');
        if (role.kind == Unit.Kind.NONE || colon < 0) {
            return new Source(text, role.kind == Unit.Kind.NONE ? Unit.NONE : null);
        }
        Unit unit = Unit.parse(text.substring(colon + 1), role.kind);
        if (unit == null) {
            throw new IrbtraceException(
                    "--columns: '" + text.substring(colon + 1) + "' is no unit for " + role.label(), unitHint(role));
        }
        return new Source(text.substring(0, colon).strip(), unit);
    }

    static String unitHint(Role role) {
        return role.kind == Unit.Kind.TIME
                ? "Write --columns " + role.label() + "=COLUMN:UNIT with s, ms, us, ns, filetime or date"
                : "Write --columns " + role.label() + "=COLUMN:UNIT with bytes, sectors or a size such as 4KiB";
    }
}
