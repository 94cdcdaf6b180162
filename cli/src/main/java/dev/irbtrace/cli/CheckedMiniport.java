package dev.irbtrace.cli;

import dev.irbtrace.miniport.ForwardingMiniport;
import dev.irbtrace.miniport.Miniport;
import dev.irbtrace.miniport.PortServices;
import dev.irbtrace.schema.DeviceDescription;
import java.util.List;
import java.util.function.Consumer;

/** Lets a command refuse the devices as they start, which is before a capture around it has written anything. */
final class CheckedMiniport extends ForwardingMiniport {
    private final Consumer<List<DeviceDescription>> check;

    CheckedMiniport(Miniport next, Consumer<List<DeviceDescription>> check) {
        super(next);
        this.check = check;
    }

    @Override
    public List<DeviceDescription> start(PortServices port) {
        List<DeviceDescription> devices = super.start(port);
        check.accept(devices);
        return devices;
    }
}
