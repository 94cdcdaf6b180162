package dev.irbtrace.replay;

import static dev.irbtrace.schema.Addressing.UNKNOWN;

import dev.irbtrace.schema.Addressing;
import dev.irbtrace.schema.AtaOpcode;
import dev.irbtrace.schema.Commands;
import dev.irbtrace.schema.DeviceKind;
import dev.irbtrace.schema.Irb;
import dev.irbtrace.schema.IrbFlags;
import dev.irbtrace.schema.IrbFunction;
import dev.irbtrace.schema.Op;
import dev.irbtrace.schema.Submission;
import dev.irbtrace.schema.Traits;
import dev.irbtrace.schema.TrimRanges;
import dev.irbtrace.schema.codec.TraceFormat;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Turns a recorded submission into the IRBs for its target: the same IRB where that fits, an equivalent one otherwise. */
final class Translator {
    private final Supplier<Step> steps;
    private final boolean usesRecordedData;

    /** @param steps hands out the next step to fill, with its time and origin already set */
    Translator(Supplier<Step> steps, boolean usesRecordedData) {
        this.steps = steps;
        this.usesRecordedData = usesRecordedData;
    }

    /** Returns null, or why it cannot be replayed. */
    @Nullable
    String translate(Submission submission, Op op, AddressMap map) {
        if (submission.has(Traits.CDB_UNKNOWN)) {
            return "whose CDB the trace lacks";
        } else if (op == Op.FLUSH || op == Op.OTHER) {
            return command(submission, op, map);
        } else if (op == Op.TRIM) {
            return trim(submission, map);
        }
        long lba = submission.lba();
        long sectors = submission.sectors();
        if (!AddressMap.isPlausible(lba, sectors)) {
            return "whose address or length the trace lacks";
        }
        transfer(submission, op, map, lba, sectors);
        return null;
    }

    private void transfer(Submission submission, Op op, AddressMap map, long recordedLba, long recordedSectors) {
        long lba = map.lba(recordedLba, recordedSectors);
        long sectors = map.sectors(recordedLba, recordedSectors);
        int sectorBytes = map.target.logicalSectorBytes();
        byte[] data = usesRecordedData && op == Op.WRITE ? submission.data : null;
        boolean sameIrb = lba == recordedLba
                && sectors == recordedSectors
                && sectors <= map.maxSectorsPerIrb
                && submission.extentSectors == UNKNOWN
                && speaksSameProtocol(submission, map)
                && map.hasSameSectors()
                && (submission.irb.dataTransferLength() == sectors * sectorBytes || !submission.has(Traits.DERIVED))
                && submission.irb.dataTransferLength() <= TraceFormat.MAX_DATA_BYTES;
        if (sameIrb) {
            Step step = next(op, lba, sectors);
            step.irb.copyFrom(submission.irb);
            step.data = data;
            return;
        }
        for (long done = 0; done < sectors; done += map.maxSectorsPerIrb) {
            int count = (int) Math.min(sectors - done, map.maxSectorsPerIrb);
            Step step = next(op, lba + done, count);
            Commands.transfer(step.irb, map.target, op, lba + done, count, Addressing.isFua(submission.irb));
            if (data != null && done * sectorBytes < data.length) {
                int from = (int) done * sectorBytes;
                step.data = Arrays.copyOfRange(data, from, from + count * sectorBytes);
            }
        }
    }

    private @Nullable String trim(Submission submission, AddressMap map) {
        byte[] ranges = submission.data;
        if (ranges == null) {
            if (!AddressMap.isPlausible(submission.lba(), submission.sectors())) {
                return "whose TRIM ranges the trace lacks";
            }
            trimRun(map, submission.lba(), submission.sectors());
            return null;
        }
        long[] span = {Long.MAX_VALUE, 0};
        boolean[] unmoved = {map.hasSameSectors() && Addressing.ata(submission.irb) == AtaOpcode.DATA_SET_MANAGEMENT};
        TrimRanges.forEach(ByteBuffer.wrap(ranges), ranges.length, (lba, sectors) -> {
            span[0] = Math.min(span[0], lba);
            span[1] = Math.max(span[1], lba + sectors);
            unmoved[0] &= map.lba(lba, sectors) == lba;
        });
        if (unmoved[0]) {
            Step step = next(Op.TRIM, span[0], span[1] - span[0]);
            step.irb.copyFrom(submission.irb);
            step.irb.dataTransferLength(Math.min(ranges.length, submission.irb.dataTransferLength()));
            step.data = ranges;
        } else {
            TrimRanges.forEach(ByteBuffer.wrap(ranges), ranges.length, (lba, sectors) -> trimRun(map, lba, sectors));
        }
        return null;
    }

    /** One block of ranges at a time, which every device with TRIM accepts. */
    private void trimRun(AddressMap map, long recordedLba, long recordedSectors) {
        long lba = map.lba(recordedLba, recordedSectors);
        long sectors = map.sectors(recordedLba, recordedSectors);
        for (long done = 0; done < sectors; done += TrimRanges.MAX_SECTORS_PER_BLOCK) {
            long count = Math.min(sectors - done, TrimRanges.MAX_SECTORS_PER_BLOCK);
            Step step = next(Op.TRIM, lba + done, count);
            step.data = new byte[TrimRanges.BLOCK_BYTES];
            Commands.trim(step.irb, TrimRanges.encode(ByteBuffer.wrap(step.data), lba + done, count));
        }
    }

    private @Nullable String command(Submission submission, Op op, AddressMap map) {
        Irb irb = submission.irb;
        long lba = submission.lba();
        long sectors = submission.sectors();
        boolean addressed = AddressMap.isPlausible(lba, sectors);
        if (!speaksSameProtocol(submission, map)) {
            if (op != Op.FLUSH || map.target.kind() != DeviceKind.DISK) {
                return "that are for another kind of device";
            }
            Commands.flush(next(op, 0, 0).irb, map.target);
            return null;
        } else if (irb.hasFlag(IrbFlags.DATA_OUT) && submission.data == null) {
            return "that send data which the trace lacks";
        } else if (irb.dataTransferLength() > TraceFormat.MAX_DATA_BYTES
                || (Addressing.sectors(irb) != UNKNOWN
                        && !(addressed && map.hasSameSectors() && map.lba(lba, sectors) == lba))) {
            return "whose address cannot be carried over";
        }
        Step step = addressed ? next(op, lba, sectors) : next(op, 0, 0);
        step.irb.copyFrom(irb);
        step.data = submission.data;
        return null;
    }

    private static boolean speaksSameProtocol(Submission submission, AddressMap map) {
        int function = submission.irb.function();
        boolean sentAsRecorded = map.recorded.kind() == map.target.kind() && !submission.has(Traits.DERIVED);
        return sentAsRecorded || IrbFunction.isAtapi(function) == (map.target.kind() == DeviceKind.CDROM);
    }

    private Step next(Op op, long lba, long sectors) {
        Step step = steps.get();
        step.op = op;
        step.lba = lba;
        step.endLba = lba + sectors;
        return step;
    }
}
