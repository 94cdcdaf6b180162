package dev.irbtrace.formats.table;

import dev.irbtrace.text.Units;
import java.util.Locale;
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

    /** An ISO 8601 date and time. */
    static final Unit DATE = new Unit("date", 1);

    /** Null if {@code text} is no unit of that kind. Any quantity is one, such as {@code 100ns} or {@code 4KiB}. */
    static @Nullable Unit parse(String text, Kind kind) {
        String word = text.strip().toLowerCase(Locale.ROOT);
        if (kind == Kind.TIME && (word.equals(FILETIME.label) || word.equals(DATE.label))) {
            return word.equals(DATE.label) ? DATE : FILETIME;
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
