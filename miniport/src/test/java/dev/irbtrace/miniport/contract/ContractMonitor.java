package dev.irbtrace.miniport.contract;

import dev.irbtrace.miniport.ActiveIrb;
import dev.irbtrace.miniport.EventLoop;
import dev.irbtrace.miniport.Miniport;
import dev.irbtrace.miniport.PortServices;
import dev.irbtrace.schema.DeviceDescription;
import dev.irbtrace.schema.IrbStatus;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Stands between port and miniport, notes each call for a service, and each breach of the contract. */
public final class ContractMonitor implements Miniport {
    private final Miniport miniport;
    private final IdentityHashMap<ActiveIrb, Long> lengthsAsked = new IdentityHashMap<>();
    private final Set<ActiveIrb> senseIrbs = new HashSet<>();
    private final List<String> violations = new ArrayList<>();
    private final List<String> calls = new ArrayList<>();
    private boolean building;
    private int mostHeld;

    ContractMonitor(Miniport miniport) {
        this.miniport = miniport;
    }

    public List<String> violations() {
        return senseIrbs.isEmpty() ? violations : List.of("a sense IRB was not released");
    }

    /** The calls other than CompleteRequest, such as {@code deviceBusy 2} or {@code resetChannel 0}. */
    public List<String> calls() {
        return calls;
    }

    /** The most IRBs that the miniport has held at once. */
    public int mostHeld() {
        return mostHeld;
    }

    @Override
    public List<DeviceDescription> start(PortServices port) {
        return miniport.start(new Services(port));
    }

    @Override
    public int channelOverlap(int channel) {
        return miniport.channelOverlap(channel);
    }

    @Override
    public void buildIo(ActiveIrb irb) {
        building = true;
        miniport.buildIo(irb);
        building = false;
    }

    @Override
    public void startIo(ActiveIrb irb) {
        lengthsAsked.put(irb, irb.dataTransferLength());
        mostHeld = Math.max(mostHeld, lengthsAsked.size());
        miniport.startIo(irb);
    }

    @Override
    public boolean resetChannel(int channel) {
        calls.add("resetChannel " + channel);
        boolean alive = miniport.resetChannel(channel);
        check(
                lengthsAsked.keySet().stream().noneMatch(irb -> irb.channel() == channel),
                "a channel reset left IRBs behind");
        return alive;
    }

    @Override
    public void endedByPort(ActiveIrb irb) {
        lengthsAsked.remove(irb);
        miniport.endedByPort(irb);
    }

    @Override
    public void close() {
        miniport.close();
    }

    private void check(boolean holds, String violation) {
        if (!holds) {
            violations.add(violation);
        }
    }

    private final class Services implements PortServices {
        private final PortServices port;
        private final Thread loopThread = Thread.currentThread();

        Services(PortServices port) {
            this.port = port;
        }

        @Override
        public EventLoop loop() {
            return port.loop();
        }

        @Override
        public void completeRequest(ActiveIrb irb) {
            checkCaller();
            Long lengthAsked = lengthsAsked.remove(irb);
            check(lengthAsked != null, "completed an IRB that it does not hold");
            check(irb.statusCode() != IrbStatus.PENDING, "completed with PENDING");
            check(lengthAsked == null || irb.dataTransferLength() <= lengthAsked, "made DataTransferLength grow");
            check(irb.statusCode() != IrbStatus.DEVICE_ERROR || irb.ataStatus() != 0, "DEVICE_ERROR without registers");
            port.completeRequest(irb);
        }

        @Override
        public void completeAllActiveRequests(int channel, int targetId, int lun, int irbStatus) {
            note("completeAllActiveRequests " + IrbStatus.name(irbStatus));
            check(IrbStatus.code(irbStatus) != IrbStatus.PENDING, "completed with PENDING");
            lengthsAsked.keySet().removeIf(irb -> PortServices.covers(channel, targetId, lun, irb.device()));
            port.completeAllActiveRequests(channel, targetId, lun, irbStatus);
        }

        @Override
        public void deviceBusy(int channel, int targetId, int lun, int seconds) {
            note("deviceBusy " + seconds);
            port.deviceBusy(channel, targetId, lun, seconds);
        }

        @Override
        public void deviceReady(int channel, int targetId, int lun) {
            note("deviceReady");
            port.deviceReady(channel, targetId, lun);
        }

        @Override
        public @Nullable ActiveIrb buildRequestSenseIrb(ActiveIrb failed) {
            note("buildRequestSenseIrb");
            ActiveIrb senseIrb = port.buildRequestSenseIrb(failed);
            Optional.ofNullable(senseIrb).ifPresent(senseIrbs::add);
            return senseIrb;
        }

        @Override
        public void releaseRequestSenseIrb(ActiveIrb senseIrb) {
            note("releaseRequestSenseIrb");
            check(senseIrbs.remove(senseIrb), "released a sense IRB twice");
            port.releaseRequestSenseIrb(senseIrb);
        }

        @Override
        public void busChangeDetected(int channel) {
            note("busChangeDetected");
            port.busChangeDetected(channel);
        }

        private void note(String call) {
            checkCaller();
            calls.add(call);
        }

        private void checkCaller() {
            check(!building, "called the port from buildIo");
            check(Thread.currentThread().equals(loopThread), "called the port from another thread");
        }
    }
}
