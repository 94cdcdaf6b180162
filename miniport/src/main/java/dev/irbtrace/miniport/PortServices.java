package dev.irbtrace.miniport;

import dev.irbtrace.schema.DeviceDescription;
import org.jspecify.annotations.Nullable;

/** What a miniport may ask of the port. None of these calls back into the miniport before it returns. */
public interface PortServices {
    /** IDE_UNTAGGED: as a target or a LUN, it means all of them. */
    int ALL = 0xFF;

    /** The loop, for its clock, its timers, and passing results back from a worker thread. */
    EventLoop loop();

    /** Hands back an IRB whose status is no longer PENDING. The miniport may not touch it afterwards. */
    void completeRequest(ActiveIrb irb);

    /** Completes with that status every IRB that the miniport holds for the devices named. */
    void completeAllActiveRequests(int channel, int targetId, int lun, int irbStatus);

    /** Pauses the queues of the devices named, until the time is up or {@link #deviceReady}. */
    void deviceBusy(int channel, int targetId, int lun, int seconds);

    void deviceReady(int channel, int targetId, int lun);

    /**
     * Builds the REQUEST_SENSE IRB for a failed packet command, which the miniport runs itself and then releases.
     * Returns null if the device has one outstanding or the failed IRB has no sense buffer.
     */
    @Nullable
    ActiveIrb buildRequestSenseIrb(ActiveIrb failed);

    /** Copies the sense data into the failed IRB and frees the sense IRB. The miniport adds AUTOSENSE_VALID. */
    void releaseRequestSenseIrb(ActiveIrb senseIrb);

    /** Reports that a device was attached or removed. The port tries the channel's offline devices again. */
    void busChangeDetected(int channel);

    /**
     * Whether a miniport should set {@link ActiveIrb#serviceNanos(long)}. The port itself has no use for it, so this
     * is false unless a recorder or another wrapper stands in between.
     */
    default boolean wantsServiceTimes() {
        return true;
    }

    /** Whether an address with wildcards covers a device. */
    static boolean covers(int channel, int targetId, int lun, DeviceDescription device) {
        return device.channel() == channel
                && (targetId == ALL || targetId == device.targetId())
                && (lun == ALL || lun == device.lun());
    }
}
