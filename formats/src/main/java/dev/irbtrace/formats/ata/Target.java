package dev.irbtrace.formats.ata;

import dev.irbtrace.schema.Addressing;
import dev.irbtrace.schema.Op;
import dev.irbtrace.schema.Submission;

/** What a request asks of a device. It stays the same between attempts, while tag and opcode may change. */
public record Target(int device, Op op, long lba, long sectors) {
    public static Target of(Submission submission) {
        return new Target(submission.device, submission.op(), submission.lba(), submission.sectors());
    }

    public boolean contains(long sector) {
        return lba != Addressing.UNKNOWN && sector >= lba && sector < lba + Math.max(1, sectors);
    }
}
