package dev.irbtrace.miniport.internal;

import dev.irbtrace.miniport.Miniport;
import dev.irbtrace.miniport.PortServices;
import dev.irbtrace.schema.DeviceDescription;
import dev.irbtrace.schema.IrbtraceException;
import java.util.List;

/** A miniport that can be one of several under a port. */
public interface Controller extends Miniport {
    /** Like {@link #start}, with device ids and channels that count from the numbers given. */
    List<DeviceDescription> start(PortServices port, int firstId, int firstChannel);

    @Override
    default List<DeviceDescription> start(PortServices port) {
        return start(port, 0, 0);
    }

    /** How many reads so far were tried in the page cache and not found there. */
    default long cacheMissCount() {
        return 0;
    }

    /** The device with those offsets added to its id and channel. */
    static DeviceDescription shifted(DeviceDescription device, int firstId, int firstChannel) {
        int id = firstId + device.id();
        int channel = firstChannel + device.channel();
        if (channel > 0xFF || id >= DeviceDescription.MAX_DEVICES) {
            throw new IrbtraceException("the devices need more than 256 channels or 65,536 ids", "Name fewer devices");
        }
        return device.withId(id).at(channel, device.targetId(), device.lun());
    }
}
