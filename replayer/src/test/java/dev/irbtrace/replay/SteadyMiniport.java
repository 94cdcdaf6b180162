package dev.irbtrace.replay;

import dev.irbtrace.miniport.ActiveIrb;
import dev.irbtrace.miniport.EventLoop;
import dev.irbtrace.miniport.Miniport;
import dev.irbtrace.miniport.PortServices;
import dev.irbtrace.schema.Addressing;
import dev.irbtrace.schema.DeviceDescription;
import dev.irbtrace.schema.IrbStatus;
import java.util.ArrayList;
import java.util.List;
import java.util.function.ToLongFunction;

/** Disks that take a fixed time for each command and note what they were sent, as {@code 120us write 8+8}. */
final class SteadyMiniport implements Miniport {
    final List<String> log = new ArrayList<>();
    List<DeviceDescription> devices =
            List.of(DeviceDescription.disk(0, "disk").withSectorCount(1 << 21).withQueueDepth(32));
    ToLongFunction<ActiveIrb> latencyMicros = irb -> 10;
    private PortServices port;

    @Override
    public List<DeviceDescription> start(PortServices services) {
        port = services;
        return devices;
    }

    @Override
    public void startIo(ActiveIrb irb) {
        EventLoop loop = port.loop();
        String place = Addressing.lba(irb) < 0 ? "" : " " + Addressing.lba(irb) + "+" + Addressing.sectors(irb);
        log.add(loop.nowNanos() / 1000 + "us " + Addressing.op(irb).label() + place
                + (devices.size() > 1 ? " on " + irb.device().name() : ""));
        loop.newTimer(() -> {
                    irb.irbStatus(IrbStatus.SUCCESS);
                    port.completeRequest(irb);
                })
                .fireAt(loop.nowNanos() + 1000 * latencyMicros.applyAsLong(irb));
    }

    @Override
    public boolean resetChannel(int channel) {
        return true;
    }
}
