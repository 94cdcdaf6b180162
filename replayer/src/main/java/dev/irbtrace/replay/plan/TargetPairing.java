package dev.irbtrace.replay.plan;

import dev.irbtrace.capture.device.GuardWarning;
import dev.irbtrace.schema.DeviceDescription;
import dev.irbtrace.schema.DeviceKind;
import dev.irbtrace.schema.IrbtraceException;
import dev.irbtrace.text.Setting;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;

/** Decides which target replays each recorded device, and refuses targets that do not fit the trace. */
public final class TargetPairing {
    private static final int MAX_NAMES_LISTED = 8;

    final List<AddressMap> maps = new ArrayList<>();

    /** Pairs devices by name where all names match, or else in order. */
    public TargetPairing(TracePrescan prescan, List<DeviceDescription> targets, ReplayOptions options) {
        List<TracePrescan.DeviceUsage> usages = prescan.usages();
        List<String> names = usages.stream().map(usage -> usage.device.name()).toList();
        String named = Setting.DEVICE.with("NAME=DEVICE");
        if (targets.size() < names.size()) {
            throw new IrbtraceException(
                    "the trace has " + names.size() + " devices (" + list(names) + ") and the target has "
                            + targets.size(),
                    "Choose one with " + Setting.ONLY_DEVICE.with("NAME") + ", or give each a target with " + named);
        } else if (options.pairsInOrder && targets.size() > names.size()) {
            throw new IrbtraceException(
                    named + " names a file with several devices",
                    "Give each NAME one device, or give that file as the only target, without a NAME");
        }
        List<String> targetNames = targets.stream().map(DeviceDescription::name).toList();
        boolean byName = !options.pairsInOrder
                && targetNames.containsAll(names)
                && Set.copyOf(names).size() == names.size();
        for (TracePrescan.DeviceUsage usage : usages) {
            DeviceDescription target = targets.get(byName ? targetNames.indexOf(usage.device.name()) : maps.size());
            if (usage.isWritten && target.has(DeviceDescription.READ_ONLY) && target.kind() == DeviceKind.DISK) {
                throw new IrbtraceException(
                        "the trace writes to " + usage.device.name() + ", and " + target.name() + " is read-only",
                        GuardWarning.remedyForWrites(target) + ", or " + Setting.OP.with("read")
                                + " to replay the reads alone");
            }
            maps.add(new AddressMap(usage.device, usage.endLba, target, options.fit));
        }
    }

    static String list(List<String> names) {
        String more = names.size() > MAX_NAMES_LISTED ? " and " + (names.size() - MAX_NAMES_LISTED) + " more" : "";
        return String.join(", ", names.subList(0, Math.min(names.size(), MAX_NAMES_LISTED))) + more;
    }
}
