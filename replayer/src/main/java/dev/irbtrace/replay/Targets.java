package dev.irbtrace.replay;

import static java.util.Objects.requireNonNull;

import dev.irbtrace.schema.DeviceDescription;
import dev.irbtrace.schema.DeviceKind;
import dev.irbtrace.schema.IrbtraceException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Decides which of a port's devices stands in for each recorded one. */
final class Targets {
    private static final int MOST_NAMES_LISTED = 8;

    private Targets() {}

    /** Pairs devices by name where all names match, or else in order. The result is indexed by recorded id. */
    static @Nullable AddressMap[] pair(Survey survey, List<DeviceDescription> targets, ReplayOptions options) {
        List<Survey.Use> uses = survey.uses();
        List<String> names = uses.stream().map(use -> use.device.name()).toList();
        if (targets.size() < uses.size()) {
            throw new IrbtraceException(
                    "the trace has " + uses.size() + " devices (" + list(names) + ") and the target has "
                            + targets.size(),
                    "Choose one with --only-device NAME, or give each a target with --device NAME=DEVICE");
        } else if (options.pairsInOrder && targets.size() > uses.size()) {
            throw new IrbtraceException(
                    "a --device NAME=DEVICE names a file with several devices",
                    "Give each NAME one device, or pass that file as the only --device, without a NAME");
        }
        Map<String, DeviceDescription> byName = new HashMap<>();
        targets.forEach(target -> byName.putIfAbsent(target.name(), target));
        boolean namesMatch = !options.pairsInOrder
                && byName.keySet().containsAll(names)
                && Set.copyOf(names).size() == names.size();
        @Nullable
        AddressMap[] maps = new AddressMap
                [uses.isEmpty() ? 0 : uses.get(uses.size() - 1).device.id() + 1];
        for (int i = 0; i < uses.size(); i++) {
            Survey.Use use = uses.get(i);
            DeviceDescription target = namesMatch ? requireNonNull(byName.get(names.get(i))) : targets.get(i);
            if (use.isWritten && target.has(DeviceDescription.READ_ONLY) && target.kind() == DeviceKind.DISK) {
                throw new IrbtraceException(
                        "the trace writes to " + use.device.name() + ", and " + target.name() + " is read-only",
                        "Pass --allow-writes to overwrite its content, or --op read to replay the reads alone");
            }
            maps[use.device.id()] = new AddressMap(use.device, use.endLba, target, options.fit);
        }
        return maps;
    }

    static String list(List<String> names) {
        String more = names.size() > MOST_NAMES_LISTED ? " and " + (names.size() - MOST_NAMES_LISTED) + " more" : "";
        return String.join(", ", names.subList(0, Math.min(names.size(), MOST_NAMES_LISTED))) + more;
    }
}
