package dev.irbtrace.schema.codec;

import dev.irbtrace.io.TextFiles;
import dev.irbtrace.schema.TraceStart;

/** The published schema and the limits of what is written with it. */
public final class TraceFormat {
    public static final int VERSION = 1;

    /** The CRC-64-AVRO fingerprint of the schema's canonical form, as single-object encoding carries it. */
    public static final long FINGERPRINT = 0xDC75BC1B43047D3FL;

    /** The largest batch that readers accept. Ours stay under Kafka's default limit of 1 MiB. */
    public static final int MAX_BATCH_BYTES = 16 << 20;

    /** The largest data buffer of one event. */
    public static final int MAX_DATA_BYTES = 32 << 20;

    /** Branches of the event union. */
    static final int SUBMISSION = 0, COMPLETION = 1, DATA_CHUNK = 2, START = 3, DEVICE = 4, NOTICE = 5, END = 6;

    /** The attribute of a device, or of a trace for all its devices, that says what it held at the start. */
    public static final String CONTENT_KEY = "content";

    /** The value of {@link #CONTENT_KEY} when every sector started as zeroes. */
    public static final String BLANK_CONTENT = "blank";

    /** A replay's trace ends with this attribute if the replay was stopped before its last request. */
    public static final String STOPPED_KEY = "stopped";

    /** A device has this attribute if its device file makes it read-only, which no permission overrides. */
    public static final String READ_ONLY_KEY = "read_only";

    private TraceFormat() {}

    /** The text of {@code trace.avsc}. */
    public static String schemaJson() {
        return TextFiles.resource(TraceStart.class, "trace.avsc");
    }
}
