package dev.irbtrace.capture.device;

import dev.irbtrace.capture.CaptureSettings;
import dev.irbtrace.capture.CapturingMiniport;
import dev.irbtrace.io.TempDirectory;
import dev.irbtrace.miniport.Clock;
import dev.irbtrace.miniport.DeviceSettings;
import dev.irbtrace.miniport.Devices;
import dev.irbtrace.miniport.EventLoop;
import dev.irbtrace.miniport.Miniport;
import dev.irbtrace.miniport.Port;
import dev.irbtrace.miniport.internal.DevicePaths;
import dev.irbtrace.miniport.storage.ImageFile;
import dev.irbtrace.schema.DeviceDescription;
import dev.irbtrace.schema.IrbtraceException;
import dev.irbtrace.schema.PayloadPolicy;
import dev.irbtrace.transport.TraceFiles;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** A small scratch device that runs the same code as a real target, so that the JIT compiler can warm up on it. */
public final class WarmUpTarget {
    /** A disk of 1 MiB. */
    public static final DeviceDescription DEVICE =
            DeviceDescription.disk(0, "warm-up").withSectorCount(2048);

    private static final Path MEMORY_DIRECTORY = Path.of("/dev/shm");

    private WarmUpTarget() {}

    /**
     * Hands {@code use} a port on a scratch device of the same kind as {@code device}, which is never opened.
     *
     * @param real the settings with which {@code device} will be opened
     * @param payload the policy of a capture whose events are discarded, or null for no capture
     */
    public static void use(
            String device, DeviceSettings real, @Nullable PayloadPolicy payload, Clock clock, Consumer<Port> use) {
        String profile = device.equals("hdd") || device.equals("null") ? device : "ssd";
        DeviceSettings settings =
                DeviceSettings.defaults().withAllowWrites(real.allowWrites()).withRecorded(List.of(DEVICE));
        try (TempDirectory directory = device.startsWith("file:") ? imageDirectory(device, real) : null) {
            Miniport miniport = directory == null
                    ? Devices.open(profile, settings)
                    : openImage("file:" + blankImage(directory), settings.withDirect(real.direct()));
            // The real run has the same decorators. A new class at a call site would make the compiler start over.
            miniport = new CheckedMiniport(miniport, devices -> {});
            if (payload != null) {
                miniport = new CapturingMiniport(
                        miniport,
                        TraceFiles.write(OutputStream.nullOutputStream(), "warm-up"),
                        CaptureSettings.defaults().withPayload(payload));
            }
            try (Port port = new Port(new EventLoop(clock), miniport)) {
                use.accept(port);
            }
        }
    }

    /** An image on a disk is read by other calls than one in memory. Direct I/O stays in memory, to spare the disk. */
    private static TempDirectory imageDirectory(String device, DeviceSettings real) {
        boolean inMemory = real.direct() || ImageFile.isInMemory(DevicePaths.passthroughPath(device));
        return inMemory && Files.isWritable(MEMORY_DIRECTORY)
                ? new TempDirectory(MEMORY_DIRECTORY)
                : new TempDirectory();
    }

    private static Miniport openImage(String image, DeviceSettings settings) {
        try {
            return Devices.open(image, settings);
        } catch (IrbtraceException refused) {
            // tmpfs has direct I/O only since Linux 6.6.
            return Devices.open(image, settings.withDirect(false));
        }
    }

    private static Path blankImage(TempDirectory directory) {
        Path image = directory.path().resolve("warm-up.img");
        try {
            return Files.write(image, new byte[(int) DEVICE.sizeBytes()]);
        } catch (IOException failure) {
            throw IrbtraceException.io(image, "write", failure);
        }
    }
}
