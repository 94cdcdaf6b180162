package dev.irbtrace.miniport.internal;

import dev.irbtrace.miniport.ActiveIrb;
import dev.irbtrace.miniport.Miniport;
import dev.irbtrace.miniport.PortServices;
import dev.irbtrace.schema.DeviceDescription;
import dev.irbtrace.schema.IrbtraceException;
import java.util.ArrayList;
import java.util.List;

/** Presents several controllers as one miniport, with consecutive device ids and channels. */
public final class CombinedMiniport implements Miniport {
    private final List<Controller> parts;
    private final List<Controller> byChannel = new ArrayList<>();

    public CombinedMiniport(List<Controller> parts) {
        this.parts = parts;
    }

    @Override
    public List<DeviceDescription> start(PortServices port) {
        List<DeviceDescription> devices = new ArrayList<>();
        for (Controller part : parts) {
            for (DeviceDescription device : part.start(port, devices.size(), byChannel.size())) {
                devices.add(device);
                while (byChannel.size() <= device.channel()) {
                    byChannel.add(part);
                }
            }
        }
        return devices;
    }

    @Override
    public int channelOverlap(int channel) {
        return byChannel.get(channel).channelOverlap(channel);
    }

    @Override
    public void buildIo(ActiveIrb irb) {
        byChannel.get(irb.channel()).buildIo(irb);
    }

    @Override
    public void startIo(ActiveIrb irb) {
        byChannel.get(irb.channel()).startIo(irb);
    }

    @Override
    public boolean resetChannel(int channel) {
        return byChannel.get(channel).resetChannel(channel);
    }

    @Override
    public void endedByPort(ActiveIrb irb) {
        byChannel.get(irb.channel()).endedByPort(irb);
    }

    /** See {@link Controller#cacheMissCount}. */
    public static long cacheMissCount(Miniport opened) {
        if (opened instanceof CombinedMiniport combined) {
            return combined.parts.stream().mapToLong(Controller::cacheMissCount).sum();
        }
        return opened instanceof Controller controller ? controller.cacheMissCount() : 0;
    }

    /** Closes every controller, even if one fails. */
    @Override
    public void close() {
        List<IrbtraceException> failures = new ArrayList<>();
        for (Controller part : parts) {
            try {
                part.close();
            } catch (IrbtraceException failure) {
                failures.add(failure);
            }
        }
        if (!failures.isEmpty()) {
            throw failures.get(0);
        }
    }
}
