package dev.irbtrace.schema;

/** Bits of a device's status, error and device registers. */
public final class AtaRegisters {
    public static final int STATUS_ERR = 0x01;
    public static final int STATUS_DRQ = 0x08;
    public static final int STATUS_DSC = 0x10;
    public static final int STATUS_DF = 0x20;
    public static final int STATUS_DRDY = 0x40;
    public static final int STATUS_BSY = 0x80;

    /** What a device usually shows after a command that worked, and after one that failed. */
    public static final int STATUS_GOOD = STATUS_DRDY | STATUS_DSC, STATUS_FAILED = STATUS_GOOD | STATUS_ERR;

    public static final int ERROR_AMNF = 0x01;
    public static final int ERROR_ABRT = 0x04;
    public static final int ERROR_IDNF = 0x10;
    public static final int ERROR_UNC = 0x40;
    public static final int ERROR_ICRC = 0x80;

    public static final int DEVICE_LBA = 0x40;

    /** For queued writes only. */
    public static final int DEVICE_FUA = 0x80;

    private AtaRegisters() {}

    public static String statusNames(int status) {
        return BitNames.of(status, "ERR", "SENSE", "CORR", "DRQ", "DSC", "DF", "DRDY", "BSY");
    }

    /** For ATA commands. After a packet command the high nibble is the sense key instead. */
    public static String errorNames(int error) {
        return BitNames.of(error, "AMNF", "TK0NF", "ABRT", "MCR", "IDNF", "MC", "UNC", "ICRC");
    }
}
