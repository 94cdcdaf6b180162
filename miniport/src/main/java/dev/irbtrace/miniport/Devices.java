package dev.irbtrace.miniport;

import dev.irbtrace.miniport.config.DeviceFiles;
import dev.irbtrace.miniport.emulated.EmulatedMiniport;
import dev.irbtrace.miniport.passthrough.PassthroughMiniport;
import dev.irbtrace.schema.IrbtraceException;
import java.nio.file.Path;

/** Opens a DEVICE as the command line names it: a profile, a device file, {@code file:PATH} or {@code sg:PATH}. */
public final class Devices {
    private static final String FILE = "file:", SG = "sg:";

    private Devices() {}

    /**
     * Returns a miniport that is not started yet.
     *
     * @throws IrbtraceException if the device cannot be opened or its file is wrong
     */
    public static Miniport open(String device, DeviceSettings settings) {
        if (device.startsWith(FILE)) {
            return PassthroughMiniport.overFile(pathAfter(FILE, device), settings);
        }
        return new EmulatedMiniport(DeviceFiles.load(device), settings);
    }

    /** Whether it can run on a virtual clock. Nothing is opened. */
    public static boolean isEmulated(String device) {
        return !device.startsWith(FILE) && !device.startsWith(SG);
    }

    private static Path pathAfter(String prefix, String device) {
        String path = device.substring(prefix.length());
        if (path.isEmpty()) {
            throw new IrbtraceException("'" + device + "' names no path", "Write it like " + prefix + "/dev/sdb");
        }
        // The shell leaves a tilde alone after a colon.
        return Path.of(path.startsWith("~/") ? System.getProperty("user.home") + path.substring(1) : path);
    }
}
