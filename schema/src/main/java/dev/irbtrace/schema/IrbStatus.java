package dev.irbtrace.schema;

/** Values of the IrbStatus member (IRB_STATUS_ in irb.h): one code in the low four bits, plus modifier bits. */
public final class IrbStatus {
    public static final int PENDING = 0x00;
    public static final int SUCCESS = 0x01;
    public static final int DATALENGTH_MISMATCH = 0x02;
    public static final int DEVICE_ERROR = 0x03;
    public static final int INVALID_REQUEST = 0x04;
    public static final int BUS_RESET = 0x05;
    public static final int SELECTION_TIMEOUT = 0x06;
    public static final int BUSY = 0x07;

    public static final int RETURN_TASKFILE_VALID = 0x10;
    public static final int AUTOSENSE_VALID = 0x20;
    public static final int INTERNAL_ERROR = 0x40;
    public static final int FORCE_ENUM_DEVICE1_NEEDED = 0x80;

    private static final int CODE_MASK = 0x0F;

    private IrbStatus() {}

    /** Strips the modifier bits. Compare this, never the whole byte. */
    public static int code(int status) {
        return status & CODE_MASK;
    }

    /** Such as {@code DEVICE_ERROR|AUTOSENSE_VALID}. */
    public static String name(int status) {
        String code =
                switch (code(status)) {
                    case PENDING -> "PENDING";
                    case SUCCESS -> "SUCCESS";
                    case DATALENGTH_MISMATCH -> "DATALENGTH_MISMATCH";
                    case DEVICE_ERROR -> "DEVICE_ERROR";
                    case INVALID_REQUEST -> "INVALID_REQUEST";
                    case BUS_RESET -> "BUS_RESET";
                    case SELECTION_TIMEOUT -> "SELECTION_TIMEOUT";
                    case BUSY -> "BUSY";
                    default -> BitNames.hex(code(status));
                };
        String modifiers = BitNames.of(
                status >>> 4,
                "RETURN_TASKFILE_VALID",
                "AUTOSENSE_VALID",
                "INTERNAL_ERROR",
                "FORCE_ENUM_DEVICE1_NEEDED");
        return modifiers.isEmpty() ? code : code + "|" + modifiers;
    }
}
