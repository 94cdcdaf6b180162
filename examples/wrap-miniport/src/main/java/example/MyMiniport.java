package example;

import static java.util.Objects.requireNonNull;

import dev.irbtrace.miniport.ActiveIrb;
import dev.irbtrace.miniport.Miniport;
import dev.irbtrace.miniport.PortServices;
import dev.irbtrace.schema.Addressing;
import dev.irbtrace.schema.AtaRegisters;
import dev.irbtrace.schema.DeviceDescription;
import dev.irbtrace.schema.IrbStatus;
import dev.irbtrace.schema.Op;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A disk that takes 100 µs to flush and knows no other command. */
final class MyMiniport implements Miniport {
    private static final long FLUSH_NANOS = 100_000;

    private @Nullable PortServices port;

    @Override
    public List<DeviceDescription> start(PortServices services) {
        port = services;
        return List.of(DeviceDescription.disk(0, "mine").withSectorCount(2048));
    }

    @Override
    public void buildIo(ActiveIrb irb) {
        if (Addressing.op(irb) != Op.FLUSH) {
            irb.irbStatus(IrbStatus.INVALID_REQUEST);
        }
    }

    @Override
    public void startIo(ActiveIrb irb) {
        PortServices services = requireNonNull(port);
        Runnable complete = () -> {
            irb.irbStatus(IrbStatus.SUCCESS).ataStatus(AtaRegisters.STATUS_GOOD);
            services.completeRequest(irb);
        };
        services.loop().newTimer(complete).fireAt(services.loop().nowNanos() + FLUSH_NANOS);
    }

    @Override
    public boolean resetChannel(int channel) {
        return true;
    }
}
