package dev.irbtrace.replay.clone;

import dev.irbtrace.replay.clone.fit.ClonedTiming;
import dev.irbtrace.schema.Coverage;
import dev.irbtrace.schema.DeviceDescription;
import dev.irbtrace.schema.DeviceKind;
import dev.irbtrace.schema.IrbtraceException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** The histories of one device in all the traces. It decides which kind of timing they can support. */
final class DeviceEvidence {
    private static final int MIN_TIMED_REQUESTS = 500;
    private static final int MAX_SAMPLED_REQUESTS = 48_000;
    private static final int USUAL_QUEUE_DEPTH = 32, MAX_QUEUE_DEPTH = 255;

    private final DeviceHistory first;
    private final List<DeviceHistory> histories = new ArrayList<>();
    private boolean isSampled;

    DeviceEvidence(DeviceHistory first) {
        this.first = first;
        histories.add(first);
    }

    String name() {
        return first.device.name();
    }

    void add(DeviceHistory later) {
        if (later.device.kind() != first.device.kind()
                || later.device.logicalSectorBytes() != first.device.logicalSectorBytes()) {
            throw new IrbtraceException(
                    "'" + later.device.name() + "' is of another kind or sector size than '" + name()
                            + "' in the first trace",
                    "Give traces of the same device");
        }
        later.latencies = first.latencies;
        histories.add(later);
    }

    long timedCount() {
        return histories.stream().mapToLong(history -> history.timedCount).sum();
    }

    /** Why no model that queues can be fitted, if so. For after the first pass. */
    Optional<String> obstacle() {
        if (histories.stream().allMatch(history -> history.coverage == Coverage.FAILURES)) {
            return Optional.of("the source shows only failures");
        } else if (first.latencies.isEmpty()) {
            return Optional.of("the source has no latencies");
        } else if (first.device.kind() != DeviceKind.DISK) {
            return Optional.of("only disks get a model that queues");
        } else if (timedCount() < MIN_TIMED_REQUESTS) {
            return Optional.of("a fit needs " + MIN_TIMED_REQUESTS
                    + " reads and writes with a latency above 0, and the source has " + timedCount());
        }
        return Optional.empty();
    }

    /** Each trace gets the same room, so that a long one does not crowd out a short one under another load. */
    void startSampling() {
        isSampled = true;
        histories.forEach(history -> history.startSampling(Math.max(1, MAX_SAMPLED_REQUESTS / histories.size())));
    }

    /** For after the last pass. */
    ClonedDevice finish() {
        first.finish();
        DeviceDescription device = description();
        ClonedTiming timing = isSampled
                ? ClonedTiming.fit(
                        histories.stream()
                                .flatMap(history -> history.sampler().stream())
                                .toList(),
                        device,
                        first.latencies)
                : ClonedTiming.withoutQueue(
                        first.latencies, obstacle().orElse("only the busiest devices are fitted, so clone it alone"));
        List<String> notes = new ArrayList<>(timing.notes());
        List<DeviceHistory> later = histories.subList(1, histories.size());
        if (later.stream().anyMatch(DeviceHistory::hasFaults)) {
            notes.add("Its faults are those of the first trace. The failures in the others are left out.");
        }
        later.stream()
                .map(history -> history.device.name())
                .filter(name -> !name.equals(name()))
                .distinct()
                .forEach(name -> notes.add("The device '" + name + "' of a later trace is taken to be the same."));
        return new ClonedDevice(device, first, timing, notes);
    }

    /** As the first trace describes it, with room for the addresses and the depths of all. */
    private DeviceDescription description() {
        long sectors = 0;
        int depth = USUAL_QUEUE_DEPTH;
        for (DeviceHistory history : histories) {
            sectors = Math.max(sectors, history.device.sectorCount());
            depth = Math.max(depth, history.maxInFlight);
        }
        depth = first.device.queueDepth() > 0 ? first.device.queueDepth() : depth;
        return first.device.withSectorCount(sectors).withQueueDepth(Math.min(depth, MAX_QUEUE_DEPTH));
    }
}
