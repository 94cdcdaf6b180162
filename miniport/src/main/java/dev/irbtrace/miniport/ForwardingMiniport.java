package dev.irbtrace.miniport;

import dev.irbtrace.schema.DeviceDescription;
import java.util.List;

/** Passes every call on. A decorator overrides what it changes or watches. */
public class ForwardingMiniport implements Miniport {
    private final Miniport next;

    public ForwardingMiniport(Miniport next) {
        this.next = next;
    }

    @Override
    public List<DeviceDescription> start(PortServices port) {
        return next.start(port);
    }

    @Override
    public int channelOverlap(int channel) {
        return next.channelOverlap(channel);
    }

    @Override
    public void buildIo(ActiveIrb irb) {
        next.buildIo(irb);
    }

    @Override
    public void startIo(ActiveIrb irb) {
        next.startIo(irb);
    }

    @Override
    public boolean resetChannel(int channel) {
        return next.resetChannel(channel);
    }

    @Override
    public void endedByPort(ActiveIrb irb) {
        next.endedByPort(irb);
    }

    @Override
    public void close() {
        next.close();
    }
}
