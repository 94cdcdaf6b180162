package dev.irbtrace.miniport;

import dev.irbtrace.schema.Addressing;
import dev.irbtrace.schema.DeviceDescription;
import dev.irbtrace.schema.Irb;
import dev.irbtrace.schema.IrbFlags;
import dev.irbtrace.schema.IrbStatus;
import java.util.ArrayDeque;

/** Keeps IRBs for reuse, so that the I/O path allocates only while its depth is still growing. */
final class IrbPool {
    static final int DEFAULT_TIMEOUT_SECONDS = 30;

    // First in, first out: a second completion then finds a free IRB, not another request.
    private final ArrayDeque<ActiveIrb> free = new ArrayDeque<>();
    private int slotCount;
    private long lastRequestId;

    ActiveIrb allocate(DeviceQueue queue) {
        ActiveIrb irb = free.isEmpty() ? new ActiveIrb(slotCount++, queue) : free.removeFirst();
        irb.clear();
        irb.timeOutSeconds(DEFAULT_TIMEOUT_SECONDS).senseInfoBufferLength(ActiveIrb.SENSE_BUFFER_BYTES);
        irb.origin(Addressing.UNKNOWN, 0, 0, false);
        irb.queue = queue;
        irb.state = ActiveIrb.State.ALLOCATED;
        irb.internal = false;
        irb.attempt = 0;
        return irb;
    }

    /** Fills in the members that the port owns, and begins a new request unless the IRB is a retry. */
    void beginRequest(ActiveIrb irb) {
        DeviceDescription device = irb.device();
        irb.channel(device.channel()).targetId(device.targetId()).lun(device.lun());
        irb.irbStatus(IrbStatus.PENDING).ataStatus(0).ataError(0).queueTag(0);
        irb.irbFlags(irb.irbFlags() & ~IrbFlags.MAP_BUFFERS);
        irb.senseInfoBufferLength(Math.min(irb.senseInfoBufferLength(), ActiveIrb.SENSE_BUFFER_BYTES));
        irb.pointers(Irb.HAS_EXTENSION
                | (irb.buffer() != null ? Irb.HAS_DATA_BUFFER : 0)
                | (irb.senseInfoBufferLength() > 0 ? Irb.HAS_SENSE_BUFFER : 0));
        irb.asSubmitted.copyFrom(irb);
        if (irb.attempt == 0) {
            irb.requestId = ++lastRequestId;
        }
        irb.queuedNanos = 0;
        irb.busyRetried = false;
        irb.beginAttempt();
    }

    void release(ActiveIrb irb) {
        irb.state = ActiveIrb.State.FREE;
        irb.buffer(null);
        free.addLast(irb);
    }
}
