package dev.irbtrace.formats.libata;

import dev.irbtrace.formats.ata.AtaDevices;
import dev.irbtrace.formats.ata.Failure;
import dev.irbtrace.formats.ata.Target;
import dev.irbtrace.formats.core.DeviceTable;
import dev.irbtrace.formats.core.Timeline;
import dev.irbtrace.schema.Submission;
import java.util.ArrayDeque;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** The commands in flight on one port, by tag, and those that failed there lately. */
final class AtaPort {
    static final int INTERNAL_TAG = 32;

    private static final int MAX_FAILURES = 64;

    /** One tag. */
    static final class Slot {
        final Submission submission = new Submission();
        boolean inFlight;
        int countedAttempts;

        /** Of a submission that is held back until its completion tells whether it is the driver's own. */
        long ticket = Timeline.NO_TICKET;

        /** While the error handler has yet to finish with the command. */
        @Nullable
        Failure failure;

        /** The error handler's verdict on that failure, or 0. */
        int errorMask;
    }

    final int number;
    final Slot[] slots = new Slot[INTERNAL_TAG + 1];

    private final DeviceTable devices;
    private final int[] deviceIds = new int[16];
    private final ArrayDeque<Failure> retryable = new ArrayDeque<>();
    private boolean recovering;

    AtaPort(int number, DeviceTable devices) {
        this.number = number;
        this.devices = devices;
        Arrays.setAll(slots, tag -> new Slot());
        Arrays.fill(deviceIds, -1);
    }

    int deviceId(int device) {
        if (deviceIds[device] < 0) {
            deviceIds[device] = AtaDevices.id(devices, "", number, device);
        }
        return deviceIds[device];
    }

    void add(Slot slot, Failure failure) {
        recovering = true;
        slot.failure = failure;
        slot.errorMask = 0;
        retryable.addLast(failure);
        if (retryable.size() > MAX_FAILURES) {
            retryable.removeFirst();
        }
    }

    /** The error handler has had its say. Queued commands that it blamed for nothing fell with one that it did. */
    void endRecovery() {
        if (!recovering) {
            return;
        }
        recovering = false;
        boolean blamed = Arrays.stream(slots).anyMatch(slot -> slot.failure != null && slot.errorMask != 0);
        for (Slot slot : slots) {
            Failure failure = slot.failure;
            if (failure != null) {
                if (blamed && slot.errorMask == 0 && !failure.wasGivenUp()) {
                    failure.markCollateral();
                } else if (failure.hasUsedAllAttempts()) {
                    failure.giveUp();
                }
                failure.release();
                slot.failure = null;
            }
        }
    }

    /** Makes the submission a retry if it repeats a failed one. Returns how many attempts have counted before it. */
    int linkRetry(Submission submission) {
        if (retryable.isEmpty()) {
            return 0;
        }
        retryable.removeIf(failure -> failure.wasGivenUp() || !failure.isRecentAt(submission.timeNanos));
        Target target = Target.of(submission);
        for (Failure failure : retryable) {
            if (failure.isRetriedBy(target, submission.timeNanos)) {
                retryable.remove(failure);
                return failure.retryAs(submission);
            }
        }
        return 0;
    }
}
