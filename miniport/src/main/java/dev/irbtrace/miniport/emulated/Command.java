package dev.irbtrace.miniport.emulated;

import static dev.irbtrace.schema.Addressing.UNKNOWN;
import static java.util.Objects.requireNonNull;

import dev.irbtrace.miniport.ActiveIrb;
import dev.irbtrace.miniport.EventLoop;
import dev.irbtrace.miniport.Timer;
import dev.irbtrace.miniport.ata.Answer;
import dev.irbtrace.miniport.fault.Verdict;
import dev.irbtrace.miniport.timing.Job;
import dev.irbtrace.schema.Addressing;
import dev.irbtrace.schema.AtaOpcode;
import dev.irbtrace.schema.IrbFlags;
import dev.irbtrace.schema.Op;
import dev.irbtrace.schema.TrimRanges;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/** The IrbExtension: an IRB decoded once, with the miniport's notes on it. */
final class Command implements Job {
    final ActiveIrb irb;
    final Answer answer;
    final Verdict verdict = new Verdict();
    final Timer timer;

    @Nullable
    LogicalUnit unit;

    @Nullable
    AtaOpcode opcode;

    /** What it does to the medium. Unlike a trace, a device counts READ VERIFY as a read. */
    Op op = Op.OTHER;

    long lba;
    long sectors;
    boolean cached;

    /** Whether it goes to the device as an NCQ command, and so may overlap others. */
    boolean queued;

    boolean holdsHeads;
    int runningIndex;
    long arrivalNanos;

    Command(ActiveIrb irb, EventLoop loop) {
        this.irb = irb;
        this.answer = new Answer(irb);
        this.timer = loop.newTimer(() -> requireNonNull(unit).onDue(this));
    }

    void decode(long nowNanos) {
        opcode = Addressing.ata(irb);
        lba = Addressing.lba(irb);
        sectors = Addressing.sectors(irb);
        boolean verify = opcode == AtaOpcode.READ_VERIFY_SECTORS || opcode == AtaOpcode.READ_VERIFY_SECTORS_EXT;
        op = verify ? Op.READ : Addressing.op(irb);
        holdsHeads = false;
        arrivalNanos = nowNanos;
        answer.begin();
    }

    /** Lower goes first. */
    int rank() {
        return irb.hasFlag(IrbFlags.HIGH_PRIORITY) ? 0 : irb.hasFlag(IrbFlags.DISCARDABLE) ? 2 : 1;
    }

    /** Whether it names sectors, and all of them exist. */
    boolean isOnMedium() {
        return lba != UNKNOWN && sectors > 0 && lba + sectors <= irb.device().sectorCount();
    }

    /** Visits the ranges of a TRIM. Without a buffer there are none. */
    void forEachTrimRange(TrimRanges.RangeConsumer consumer) {
        ByteBuffer data = irb.dataBuffer();
        if (data != null) {
            TrimRanges.forEach(data, Math.min(answer.broughtBytes(), irb.count() * TrimRanges.BLOCK_BYTES), consumer);
        }
    }

    /** A read or write of sectors that do not exist is refused at once, like any command that needs no medium. */
    @Override
    public Op op() {
        return (op == Op.READ || op == Op.WRITE) && !isOnMedium() ? Op.OTHER : op;
    }

    @Override
    public long offsetBytes() {
        return Math.max(0, lba) * irb.device().logicalSectorBytes();
    }

    @Override
    public long lengthBytes() {
        return Math.max(0, sectors) * irb.device().logicalSectorBytes();
    }

    @Override
    public boolean mayUseCache() {
        return cached;
    }
}
