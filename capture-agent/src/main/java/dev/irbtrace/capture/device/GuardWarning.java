package dev.irbtrace.capture.device;

import dev.irbtrace.miniport.storage.Errno;
import dev.irbtrace.schema.DeviceDescription;
import dev.irbtrace.schema.DeviceKind;
import dev.irbtrace.schema.codec.TraceFormat;
import dev.irbtrace.text.Setting;
import dev.irbtrace.text.Units;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** Says which permission was missing when a real device's guard refused commands. */
public final class GuardWarning {
    private GuardWarning() {}

    /** Whether a disk is read-only for lack of the permission to write, and not by its device file. */
    public static boolean needsPermission(DeviceDescription device) {
        return device.has(DeviceDescription.READ_ONLY)
                && device.kind() == DeviceKind.DISK
                && !device.attributes().containsKey(TraceFormat.READ_ONLY_KEY);
    }

    /** How to make a read-only disk writable, as the start of a sentence. */
    public static String remedyForWrites(DeviceDescription disk) {
        return needsPermission(disk)
                ? "Use " + Setting.ALLOW_WRITES + " to overwrite its content"
                : "Remove read_only from its device file";
    }

    /** Returns one warning for each missing permission, given the number of INVALID_REQUEST completions by errno. */
    public static List<String> of(Map<Integer, Long> refusalsByErrno) {
        List<String> warnings = new ArrayList<>();
        refusalsByErrno.forEach((errno, count) -> {
            if (errno == Errno.EROFS || errno == Errno.EPERM) {
                warnings.add("refused " + Units.plural(count, "command") + " that would need "
                        + (errno == Errno.EROFS ? Setting.ALLOW_WRITES : Setting.ALLOW_COMMAND.with("NAME")));
            }
        });
        return warnings;
    }
}
