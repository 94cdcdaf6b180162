package dev.irbtrace.schema;

/** What a trace keeps of users' data. Sense data, return task files, IDENTIFY data and TRIM ranges are always kept. */
public enum PayloadPolicy {
    NONE,
    /** A CRC-32C of each transfer. */
    DIGEST,
    /** The digest and the data. */
    FULL
}
