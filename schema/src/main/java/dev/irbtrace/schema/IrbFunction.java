package dev.irbtrace.schema;

/** Values of the Function member (IRB_FUNCTION_ in irb.h). */
public final class IrbFunction {
    public static final int ATA_COMMAND = 0x100;
    public static final int ATA_IDENTIFY = 0x101;
    public static final int ATA_READ = 0x102;
    public static final int ATA_WRITE = 0x103;
    public static final int ATA_FLUSH = 0x104;
    public static final int ATA_SMART = 0x105;
    public static final int ATA_GPLOG = 0x106;
    public static final int ATAPI_COMMAND = 0x200;
    public static final int REQUEST_SENSE = 0x201;
    public static final int MINIPORT_COMMAND = 0x400;
    public static final int ADAPTER_FLUSH = 0x401;
    public static final int SHUTDOWN = 0x402;
    public static final int POWER_CHANGE = 0x403;
    public static final int LUN_RESET = 0x404;
    public static final int MINIPORT_IOCTL = 0x405;
    public static final int POWER_REBOOT = 0x406;

    private IrbFunction() {}

    /** Whether the union holds a task file. */
    public static boolean isAta(int function) {
        return (function & ATA_COMMAND) != 0;
    }

    /** Whether the union holds a CDB. */
    public static boolean isAtapi(int function) {
        return (function & (ATA_COMMAND | ATAPI_COMMAND)) == ATAPI_COMMAND;
    }

    /** The function under which ATAport sends an opcode. Its choice of ATA_FLUSH for CHECK POWER MODE is kept. */
    public static int forOpcode(int opcode) {
        return switch (opcode) {
            case 0xEC, 0xA1 -> ATA_IDENTIFY;
            case 0x20, 0x24, 0x25, 0x29, 0xC4, 0xC8 -> ATA_READ;
            case 0x30, 0x34, 0x35, 0x39, 0x3D, 0xC5, 0xCA, 0xCE -> ATA_WRITE;
            case 0xE7, 0xEA, 0xE5 -> ATA_FLUSH;
            case 0xB0 -> ATA_SMART;
            default -> ATA_COMMAND;
        };
    }

    /** The constant's name, or the value in hex. */
    public static String name(int function) {
        return switch (function) {
            case ATA_COMMAND -> "ATA_COMMAND";
            case ATA_IDENTIFY -> "ATA_IDENTIFY";
            case ATA_READ -> "ATA_READ";
            case ATA_WRITE -> "ATA_WRITE";
            case ATA_FLUSH -> "ATA_FLUSH";
            case ATA_SMART -> "ATA_SMART";
            case ATA_GPLOG -> "ATA_GPLOG";
            case ATAPI_COMMAND -> "ATAPI_COMMAND";
            case REQUEST_SENSE -> "REQUEST_SENSE";
            case MINIPORT_COMMAND -> "MINIPORT_COMMAND";
            case ADAPTER_FLUSH -> "ADAPTER_FLUSH";
            case SHUTDOWN -> "SHUTDOWN";
            case POWER_CHANGE -> "POWER_CHANGE";
            case LUN_RESET -> "LUN_RESET";
            case MINIPORT_IOCTL -> "MINIPORT_IOCTL";
            case POWER_REBOOT -> "POWER_REBOOT";
            default -> BitNames.hex(function);
        };
    }
}
