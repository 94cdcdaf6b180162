package dev.irbtrace.formats.table;

import java.util.Locale;

/** What a column of a table can hold. */
enum Role {
    /** When the request was issued. */
    TIME(Unit.Kind.TIME),
    COMPLETE(Unit.Kind.TIME),
    LATENCY(Unit.Kind.TIME),
    OP(Unit.Kind.NONE),
    OFFSET(Unit.Kind.SIZE),
    SIZE(Unit.Kind.SIZE),
    /** The last byte or sector of the request, in place of its size. */
    LAST(Unit.Kind.SIZE),
    DEVICE(Unit.Kind.NONE),
    /** Joins the device's name, where numbers repeat between machines. */
    HOST(Unit.Kind.NONE),
    /** How many requests the row stands for. A row for more than one is a subtotal. */
    COUNT(Unit.Kind.NONE);

    final Unit.Kind kind;

    Role(Unit.Kind kind) {
        this.kind = kind;
    }

    String label() {
        return name().toLowerCase(Locale.ROOT);
    }
}
