package dev.irbtrace.cli;

import static java.util.Objects.requireNonNull;

import dev.irbtrace.miniport.DeviceSettings;
import dev.irbtrace.miniport.Devices;
import dev.irbtrace.miniport.Miniport;
import dev.irbtrace.replay.WarmUp;
import dev.irbtrace.schema.DeviceDescription;
import dev.irbtrace.schema.IrbtraceException;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;

/** The values of {@code replay --device}: one target for the whole trace, or one for each recorded device. */
final class ReplayTargets {
    private static final Path MEMORY_FOLDER = Path.of("/dev/shm");

    /** The key of the target that is for the whole trace. */
    private static final String ALL = "";

    private final Map<String, String> deviceByRecordedName = new LinkedHashMap<>();

    ReplayTargets(List<String> values, Subcommand command) {
        for (String value : values) {
            boolean named = value.indexOf('=') > 0 && Devices.isEmulated(value) && !new File(value).exists();
            int split = named ? value.indexOf('=') : -1;
            if (deviceByRecordedName.put(named ? value.substring(0, split) : ALL, value.substring(split + 1)) != null
                    || (!named && values.size() > 1)) {
                throw command.usageError(
                        "Give one --device DEVICE, or one --device NAME=DEVICE for each recorded device");
            }
        }
    }

    Collection<String> devices() {
        return deviceByRecordedName.values();
    }

    /** The recorded devices that were given a target of their own. */
    Set<String> recordedNames() {
        return deviceByRecordedName.containsKey(ALL) ? Set.of() : deviceByRecordedName.keySet();
    }

    Miniport open(List<DeviceDescription> recorded, DeviceSettings settings) {
        String forAll = deviceByRecordedName.get(ALL);
        if (forAll != null) {
            return Devices.open(forAll, settings.withRecorded(recorded));
        }
        return Devices.openAll(
                recorded.stream()
                        .map(device -> requireNonNull(deviceByRecordedName.get(device.name())))
                        .toList(),
                recorded.stream()
                        .map(device -> settings.withRecorded(List.of(device)))
                        .toList());
    }

    /** Hands {@code use} a miniport that runs the same code as the first target, and touches nothing of it. */
    void withStandIn(Consumer<Miniport> use) {
        String first = devices().iterator().next();
        if (!first.startsWith("file:")) {
            String profile = first.equals("hdd") || first.equals("null") ? first : "ssd";
            use.accept(Devices.open(profile, DeviceSettings.defaults().withRecorded(List.of(WarmUp.device()))));
            return;
        }
        Path folder = Files.isWritable(MEMORY_FOLDER) ? MEMORY_FOLDER : Path.of(System.getProperty("java.io.tmpdir"));
        Path image = TemporaryFiles.create(folder, ".img");
        try {
            Files.write(image, new byte[WarmUp.DEVICE_BYTES]);
            use.accept(Devices.open("file:" + image, DeviceSettings.defaults().withAllowWrites(true)));
        } catch (IOException failure) {
            throw IrbtraceException.io(image, "write", failure);
        } finally {
            TemporaryFiles.delete(image);
        }
    }
}
