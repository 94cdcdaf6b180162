package dev.irbtrace.schema;

/** Whether a device takes ATA commands or packet commands. */
public enum DeviceKind {
    DISK,
    CDROM
}
