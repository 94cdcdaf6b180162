package dev.irbtrace.schema;

/** Bits of the IrbFlags member (IRB_FLAGS_ in irb.h). */
public final class IrbFlags {
    public static final int DRDY_REQUIRED = 0x001;
    public static final int USE_DMA = 0x002;
    public static final int MAP_BUFFERS = 0x004;

    /** IRB_FLAGS_48BIT. */
    public static final int LBA48 = 0x008;

    public static final int PIO_MULTIPLE = 0x010;
    public static final int RETURN_RESULTS = 0x020;
    public static final int DATA_IN = 0x040;
    public static final int DATA_OUT = 0x080;
    public static final int DISCARDABLE = 0x100;
    public static final int HIGH_PRIORITY = 0x200;
    public static final int FORCE_ENUM_DEVICE1 = 0x400;

    private IrbFlags() {}

    /** Such as {@code USE_DMA|48BIT|DATA_IN}. */
    public static String names(int flags) {
        return BitNames.of(
                flags,
                "DRDY_REQUIRED",
                "USE_DMA",
                "MAP_BUFFERS",
                "48BIT",
                "PIO_MULTIPLE",
                "RETURN_RESULTS",
                "DATA_IN",
                "DATA_OUT",
                "DISCARDABLE",
                "HIGH_PRIORITY",
                "FORCE_ENUM_DEVICE1");
    }
}
