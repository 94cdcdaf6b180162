package dev.irbtrace.formats.table;

import dev.irbtrace.formats.core.Event;
import dev.irbtrace.schema.Addressing;
import dev.irbtrace.schema.Op;

/** One request, with its end if the source has that. Numbers that are not known are {@link Addressing#UNKNOWN}. */
public final class Row extends Event {
    /** Tables are often sorted by something else than the time of issue, so they get a wide window. */
    public static final int REORDER_WINDOW = 1 << 18;

    public int device;
    public Op op = Op.OTHER;
    public long offsetBytes, lengthBytes;
    public long latencyNanos = Addressing.UNKNOWN;

    public Row() {}
}
