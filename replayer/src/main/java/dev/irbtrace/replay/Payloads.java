package dev.irbtrace.replay;

import dev.irbtrace.miniport.ActiveIrb;
import dev.irbtrace.miniport.data.SectorPattern;
import dev.irbtrace.miniport.data.TransferBuffers;
import dev.irbtrace.schema.IrbStatus;
import dev.irbtrace.schema.Op;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;

/** Gives each IRB of a replay the buffer that it needs, filled if it is a write, and checks what reads bring back. */
final class Payloads {
    /** For all targets together, each of which has a lower limit of its own. */
    private static final long MAX_BYTES_IN_USE = 96 << 20;

    final Verification verification = new Verification();

    private final ReplayOptions options;
    private final List<Verifier> verifierByTarget;
    private final TransferBuffers buffers = new TransferBuffers();
    private long bytesInUse;

    Payloads(ReplayOptions options, int targetCount) {
        this.options = options;
        int verified = options.verify ? targetCount : 0;
        this.verifierByTarget = Stream.generate(
                        () -> new Verifier(options.patternSeed, Verifier.MAX_EXTENTS / targetCount))
                .limit(verified)
                .toList();
    }

    boolean isAtLimit() {
        return bytesInUse >= MAX_BYTES_IN_USE;
    }

    void attach(Step step, ActiveIrb irb) {
        int lengthBytes = (int) irb.dataTransferLength();
        boolean wanted =
                switch (step.op) {
                    case READ -> options.keepsReads || options.verify;
                    case WRITE -> options.data != ReplayOptions.Data.NONE;
                    default -> true;
                };
        if (!wanted || lengthBytes == 0) {
            return;
        }
        ByteBuffer buffer = buffers.take(lengthBytes);
        bytesInUse += buffer.capacity();
        irb.buffer(buffer);
        int sectorBytes = irb.device().logicalSectorBytes();
        if (step.data != null) {
            buffer.put(
                    0,
                    step.data.length >= lengthBytes ? step.data : Arrays.copyOf(step.data, lengthBytes),
                    0,
                    lengthBytes);
        } else if (step.op == Op.WRITE) {
            long offset = step.lba * sectorBytes;
            long key = options.verify
                    ? verifierByTarget.get(step.target).write(offset, step.endLba * sectorBytes)
                    : SectorPattern.key(options.patternSeed, 1);
            SectorPattern.fill(buffer, 0, lengthBytes - lengthBytes % SectorPattern.UNIT_BYTES, offset, key);
        } else if (step.op == Op.READ && options.verify) {
            // The buffer may still hold the very write that this reads back, which would hide a read that moves
            // nothing.
            for (int at = 0; at + Long.BYTES <= lengthBytes; at += SectorPattern.UNIT_BYTES) {
                buffer.putLong(at, -1);
            }
        }
    }

    void ended(Step step, ActiveIrb irb) {
        ByteBuffer buffer = irb.buffer();
        if (buffer == null) {
            return;
        }
        if (options.verify) {
            Verifier verifier = verifierByTarget.get(step.target);
            int sectorBytes = irb.device().logicalSectorBytes();
            boolean succeeded = irb.statusCode() == IrbStatus.SUCCESS;
            if (step.op == Op.READ && succeeded) {
                verifier.check(buffer, step.lba * sectorBytes, buffer.limit(), irb.device(), verification);
            } else if (step.op == Op.TRIM || (step.op == Op.WRITE && !succeeded)) {
                verifier.forget(step.lba * sectorBytes, step.endLba * sectorBytes);
            }
        }
        bytesInUse -= buffer.capacity();
        buffers.give(buffer);
    }
}
