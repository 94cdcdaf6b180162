package dev.irbtrace.formats.table;

import dev.irbtrace.text.Units;
import java.util.Locale;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The unit of a column, with the nanoseconds or bytes that one of it has. */
record Unit(String label, long factor) {
    enum Kind {
        NONE,
        TIME,
        SIZE
    }

    static final Unit NONE = new Unit("", 1);

    /** Windows' time stamp: 100 ns since 1601. */
    static final Unit FILETIME = new Unit("filetime", 100);

    /** A date and time, in a spelling that shows the order of its parts. */
    static final Unit DATE = new Unit("date", 1);

    static final Unit DAY_FIRST = new Unit("dmy", 1);
    static final Unit MONTH_FIRST = new Unit("mdy", 1);

    private static final Map<String, Unit> STAMPS = Map.of(
            FILETIME.label, FILETIME, DATE.label, DATE, DAY_FIRST.label, DAY_FIRST, MONTH_FIRST.label, MONTH_FIRST);

    @SuppressWarnings("ReferenceEquality") // The special units are constants.
    boolean isDate() {
        return this == DATE || this == DAY_FIRST || this == MONTH_FIRST;
    }

    /** Null if {@code text} is no unit of that kind. Any quantity is one, such as {@code 100ns} or {@code 4KiB}. */
    static @Nullable Unit parse(String text, Kind kind) {
        String word = text.strip().toLowerCase(Locale.ROOT);
        if (kind == Kind.TIME && STAMPS.containsKey(word)) {
            return STAMPS.get(word);
        } else if (kind == Kind.SIZE && word.matches("b|bytes?|sectors?")) {
            return word.startsWith("b") ? new Unit("bytes", 1) : new Unit("512-byte sectors", 512);
        }
        // The micro sign has two code points, and more disguises once a code page has been at it.
        String plain = kind == Kind.TIME ? word.replaceFirst("^(?:[^\\p{ASCII}]|\\?)+s$", "us") : text.strip();
        String quantity = plain.isEmpty() || Character.isDigit(plain.charAt(0)) ? plain : "1" + plain;
        try {
            long factor = kind == Kind.TIME ? Units.parseNanos(quantity) : Units.parseBytes(quantity);
            return factor > 0 ? new Unit(plain, factor) : null;
        } catch (IllegalArgumentException noUnit) {
            return null;
        }
    }
}
