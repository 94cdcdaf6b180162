package dev.irbtrace.miniport.fault;

import static dev.irbtrace.schema.Addressing.UNKNOWN;

import dev.irbtrace.schema.Addressing;
import dev.irbtrace.schema.Irb;
import dev.irbtrace.schema.Op;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.Collectors;

/** The faults of one device. Those with an address are found by binary search, so their number hardly matters. */
public final class FaultSet {
    private final SplittableRandom random;
    private final LiveFault[] byLba;

    /** For each index of {@link #byLba}, the highest end of any fault up to it. */
    private final long[] reach;

    /** The faults without an address: those whose time has come, and the others by when it will. */
    private final List<LiveFault> armed = new ArrayList<>();

    private final ArrayDeque<LiveFault> upcoming;

    public FaultSet(List<Fault> faults, SplittableRandom random) {
        this.random = random;
        this.byLba = faults.stream()
                .filter(Fault::hasAddress)
                .sorted(Comparator.comparingLong(Fault::lba))
                .map(LiveFault::new)
                .toArray(LiveFault[]::new);
        this.reach = Arrays.stream(byLba).mapToLong(each -> each.fault.endLba()).toArray();
        for (int i = 1; i < reach.length; i++) {
            reach[i] = Math.max(reach[i], reach[i - 1]);
        }
        this.upcoming = faults.stream()
                .filter(fault -> !fault.hasAddress())
                .sorted(Comparator.comparingLong(fault -> fault.schedule().fromNanos()))
                .map(LiveFault::new)
                .collect(Collectors.toCollection(ArrayDeque::new));
    }

    /** Starts a verdict with the faults that are not tied to an address. */
    public void judge(Verdict verdict, Irb irb, Op op, long nowNanos) {
        verdict.clear();
        while (!upcoming.isEmpty() && upcoming.getFirst().fault.schedule().fromNanos() <= nowNanos) {
            armed.add(upcoming.removeFirst());
        }
        for (int i = 0; i < armed.size(); i++) {
            consider(armed.get(i), UNKNOWN, verdict, irb, op, nowNanos);
            if (armed.get(i).isOver(nowNanos)) {
                armed.remove(i--);
            }
        }
    }

    /** Adds the faults in one range of the command's sectors. */
    public void judgeSectors(Verdict verdict, Irb irb, Op op, long lba, long endLba, long nowNanos) {
        for (int i = firstReaching(lba); i < byLba.length && byLba[i].fault.lba() < endLba; i++) {
            long faultyLba = byLba[i].firstFaulty(lba, endLba);
            if (faultyLba != UNKNOWN) {
                consider(byLba[i], faultyLba, verdict, irb, op, nowNanos);
            }
        }
    }

    /** Tells that these sectors were written. */
    public void heal(long lba, long endLba, long nowNanos) {
        for (int i = firstReaching(lba); i < byLba.length && byLba[i].fault.lba() < endLba; i++) {
            byLba[i].heal(lba, endLba, nowNanos);
        }
    }

    /** The lowest sector that is unreadable now, or {@link Addressing#UNKNOWN}. */
    public long firstBadSector(long nowNanos) {
        return Arrays.stream(byLba)
                .filter(each ->
                        each.fault.kind() == FaultKind.UNC && each.fault.ops().contains(Op.READ))
                .filter(each -> each.hasBegun(nowNanos) && !each.isOver(nowNanos))
                .mapToLong(each -> each.firstFaulty(0, Long.MAX_VALUE))
                .filter(lba -> lba != UNKNOWN)
                .min()
                .orElse(UNKNOWN);
    }

    /** A command fails once, so a failure that it never reaches is not counted as a hit. */
    private void consider(LiveFault candidate, long lba, Verdict verdict, Irb irb, Op op, long nowNanos) {
        FaultKind kind = candidate.fault.kind();
        boolean reached = kind == FaultKind.SLOW || kind == FaultKind.CORRUPT || verdict.isOpenAt(lba);
        if (reached && candidate.strikes(irb, op, nowNanos, random)) {
            verdict.add(candidate, lba);
        }
    }

    private int firstReaching(long lba) {
        int low = 0;
        for (int high = reach.length; low < high; ) {
            int middle = (low + high) >>> 1;
            if (reach[middle] > lba) {
                high = middle;
            } else {
                low = middle + 1;
            }
        }
        return low;
    }
}
