package dev.irbtrace.miniport.fault;

import static dev.irbtrace.schema.Addressing.UNKNOWN;

import dev.irbtrace.miniport.config.Section;
import dev.irbtrace.miniport.storage.ExtentMap;
import dev.irbtrace.schema.Addressing;
import dev.irbtrace.schema.AtaOpcode;
import dev.irbtrace.schema.Irb;
import dev.irbtrace.schema.IrbFunction;
import dev.irbtrace.schema.Op;
import dev.irbtrace.schema.PacketOpcode;
import java.util.Arrays;
import java.util.BitSet;
import java.util.SplittableRandom;
import java.util.stream.IntStream;

/** A fault on one device, with what has happened to it so far. */
final class LiveFault {
    final Fault fault;
    private final BitSet ataOpcodes = new BitSet();
    private final BitSet packetOpcodes = new BitSet();
    private final ExtentMap healed = new ExtentMap();

    private long hits;
    private long strikes;

    LiveFault(Fault fault) {
        this.fault = fault;
        if (!fault.commands().isEmpty()) {
            Arrays.stream(AtaOpcode.values()).filter(this::isNamed).forEach(each -> ataOpcodes.set(each.code()));
            Arrays.stream(PacketOpcode.values()).filter(this::isNamed).forEach(each -> packetOpcodes.set(each.code()));
            IntStream.range(0, 256)
                    .filter(code -> fault.commands().contains(Fault.opcodeName(code)))
                    .forEach(code -> {
                        ataOpcodes.set(code);
                        packetOpcodes.set(code);
                    });
        }
    }

    /** The first sector of the range that is faulty, or {@link Addressing#UNKNOWN}. */
    long firstFaulty(long lba, long endLba) {
        long first = Math.max(lba, fault.lba());
        first = healed.find(first, first + 1) ? healed.end() : first;
        return first < Math.min(endLba, fault.endLba()) ? first : UNKNOWN;
    }

    /** Counts the command if it matches, and says whether it is struck. */
    boolean strikes(Irb irb, Op op, long nowNanos, SplittableRandom random) {
        Fault.Schedule schedule = fault.schedule();
        if (isOver(nowNanos) || nowNanos < schedule.fromNanos() || !fault.ops().contains(op) || !matchesCommand(irb)) {
            return false;
        }
        hits++;
        boolean struck = hits > schedule.skip()
                && (hits - schedule.skip()) % schedule.every() == 0
                && (schedule.probability() == 1 || random.nextDouble() < schedule.probability());
        strikes += struck ? 1 : 0;
        return struck;
    }

    boolean hasBegun(long nowNanos) {
        return nowNanos >= fault.schedule().fromNanos()
                && hits >= fault.schedule().skip();
    }

    boolean isOver(long nowNanos) {
        return strikes == fault.schedule().times()
                || nowNanos >= fault.schedule().untilNanos();
    }

    /** A sector cannot be healed before it has gone bad. */
    void heal(long lba, long endLba, long nowNanos) {
        if (fault.heals() && hasBegun(nowNanos)) {
            healed.put(Math.max(lba, fault.lba()), Math.min(endLba, fault.endLba()), 0);
        }
    }

    private boolean matchesCommand(Irb irb) {
        if (fault.commands().isEmpty()) {
            return true;
        }
        return ataOpcodes.get(Addressing.opcode(irb))
                || (IrbFunction.isAtapi(irb.function()) && packetOpcodes.get(irb.unionByte(0)));
    }

    private boolean isNamed(Enum<?> command) {
        return fault.commands().contains(Section.normalise(command.name()));
    }
}
