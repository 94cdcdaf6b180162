package dev.irbtrace.cli;

import dev.irbtrace.miniport.storage.Errno;
import dev.irbtrace.text.Units;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** Tells which permission was missing when a real device's guard refused commands. */
final class GuardWarning {
    private GuardWarning() {}

    /** @param refusalsByErrno how many commands ended with INVALID_REQUEST and each error number */
    static List<String> of(Map<Integer, Long> refusalsByErrno) {
        List<String> warnings = new ArrayList<>();
        refusalsByErrno.forEach((errno, count) -> {
            if (errno == Errno.EROFS || errno == Errno.EPERM) {
                warnings.add("refused " + Units.plural(count, "command") + " for want of "
                        + (errno == Errno.EROFS ? "--allow-writes" : "--allow-command NAME"));
            }
        });
        return warnings;
    }
}
