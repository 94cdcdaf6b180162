package dev.irbtrace.schema;

/** Values of the SenseInfoBufferType member (SENSE_INFO_BUFFER_RETURN_TYPE_ in irb.h). */
public final class SenseBufferType {
    /** SCSI sense data. */
    public static final int CDB = 0;

    public static final int TASKFILE_28BIT = 1;
    public static final int TASKFILE_48BIT = 2;
    public static final int D2H_FIS = 3;

    private SenseBufferType() {}

    public static String name(int type) {
        return switch (type) {
            case CDB -> "CDB";
            case TASKFILE_28BIT -> "28BIT_TASKFILE";
            case TASKFILE_48BIT -> "48BIT_TASKFILE";
            case D2H_FIS -> "D2H_FIS";
            default -> BitNames.hex(type);
        };
    }
}
