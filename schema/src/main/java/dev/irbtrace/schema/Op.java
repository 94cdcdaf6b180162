package dev.irbtrace.schema;

import java.util.Locale;

/** What a command does to the medium. */
public enum Op {
    READ,
    WRITE,
    FLUSH,
    TRIM,
    OTHER;

    private final String label = name().toLowerCase(Locale.ROOT);

    /** As SQL and the command line spell it. */
    public String label() {
        return label;
    }
}
