package dev.irbtrace.replay.clone;

import static dev.irbtrace.schema.Addressing.UNKNOWN;
import static java.util.Objects.requireNonNull;

import dev.irbtrace.schema.DeviceDescription;
import dev.irbtrace.schema.DeviceKind;
import dev.irbtrace.text.Escapes;
import dev.irbtrace.text.Units;
import java.util.ArrayList;
import java.util.List;

/** Writes what is known of one device as the keys of a device file. */
final class DeviceFileText {
    private static final int USUAL_QUEUE_DEPTH = 32, MAX_QUEUE_DEPTH = 255;

    private DeviceFileText() {}

    static List<String> of(DeviceDescription device, DeviceHistory history) {
        boolean disk = device.kind() == DeviceKind.DISK;
        List<String> lines = new ArrayList<>();
        lines.add("extends: " + (!disk ? "cdrom" : device.has(DeviceDescription.ROTATIONAL) ? "hdd" : "ssd"));
        lines.add("name: " + Escapes.json(device.name().isBlank() ? "device " + device.id() : device.name()));
        for (String key : List.of("model", "serial", "firmware")) {
            if (!device.attributes().getOrDefault(key, "").isBlank()) {
                lines.add(key + ": "
                        + Escapes.json(requireNonNull(device.attributes().get(key))));
            }
        }
        lines.add("sectors: " + device.sectorCount() + "  # " + Units.formatBytes(device.sizeBytes()));
        if (disk) {
            lines.add("sector_size: " + device.logicalSectorBytes());
            lines.add("physical_sector_size: " + Math.max(device.physicalSectorBytes(), device.logicalSectorBytes()));
            // An imported trace may hold TRIMs without saying that its device has them.
            lines.add("trim: "
                    + (device.has(DeviceDescription.TRIM)
                            || device.identifyHex().isEmpty()));
        }
        int depth = device.queueDepth() > 0 ? device.queueDepth() : Math.max(USUAL_QUEUE_DEPTH, history.mostInFlight);
        lines.add("queue_depth: " + Math.min(depth, MAX_QUEUE_DEPTH));
        if (history.latencies.isEmpty()) {
            lines.add("# The source has no latencies, so the timing is that of the profile.");
        } else {
            lines.addAll(history.latencies.yaml());
        }
        List<String> faults = new ArrayList<>();
        history.sitesByOp.values().forEach(sites -> addFaults(List.copyOf(sites.values()), faults));
        if (!faults.isEmpty()) {
            lines.add(
                    "# A fault with 'times' passes; one without it stays. 'skip' lets that many commands through first.");
            lines.add("collateral: false");
            lines.add("faults:");
            lines.addAll(faults);
        }
        return lines;
    }

    /** Neighbouring sectors that are simply bad become one item. */
    private static void addFaults(List<FaultSite> sites, List<String> lines) {
        int next = 0;
        while (next < sites.size()) {
            FaultSite first = sites.get(next);
            List<String> items = first.yaml();
            int count = 1;
            while (items.stream().noneMatch(item -> item.contains("skip") || item.contains("times"))
                    && next + count < sites.size()
                    && sites.get(next + count).lba == first.lba + count
                    && sites.get(next + count).yaml().equals(items)) {
                count++;
            }
            String address = first.lba == UNKNOWN
                    ? ""
                    : "lba: " + first.lba + ", " + (count > 1 ? "sectors: " + count + ", " : "");
            items.forEach(item -> lines.add("  - {" + address + item + "}"));
            next += count;
        }
    }
}
