package dev.irbtrace.replay;

import dev.irbtrace.schema.DeviceDescription;
import dev.irbtrace.schema.IrbFunction;
import dev.irbtrace.schema.Op;
import dev.irbtrace.schema.Submission;
import dev.irbtrace.schema.Traits;
import java.util.EnumSet;
import java.util.Set;

/** What to replay, and how. The fields start at their defaults. */
public final class ReplayOptions {
    public enum Timing {
        /** Open loop: each request has an absolute deadline. */
        ORIGINAL,
        /** Each request waits for the completions that came before it, and then for its think time. */
        DEPENDENT,
        /** Keeps the queue full. */
        ASAP
    }

    /** What happens to addresses that the target does not have. */
    public enum Fit {
        /** The replay is refused. */
        EXACT,
        /** They continue from the target's start. */
        WRAP,
        /** All addresses shrink in proportion. */
        SCALE
    }

    /** What is written. */
    public enum Data {
        RECORDED,
        PATTERN,
        /** No data moves, which suits an emulated target whose content nobody looks at. */
        NONE
    }

    public Timing timing = Timing.ORIGINAL;
    public double speed = 1;

    /** For {@link Timing#ASAP}, on each device. */
    public int queueDepth = 32;

    /** Sends every recorded attempt once, and lets the port retry nothing. */
    public boolean verbatim;

    public long fromNanos = Long.MIN_VALUE;
    public long untilNanos = Long.MAX_VALUE;
    public Set<Op> ops = EnumSet.allOf(Op.class);

    /** The names of the recorded devices to replay; empty for all. */
    public Set<String> devices = Set.of();

    /** Whether the user gave each recorded device its target, so that the targets' own names mean nothing. */
    public boolean pairsInOrder;

    public int passes = 1;
    public long maxGapNanos = Long.MAX_VALUE;

    /** Ends the replay with this flush, counted from 1. */
    public long lastFlush = Long.MAX_VALUE;

    public Fit fit = Fit.EXACT;
    public Data data = Data.NONE;
    public long patternSeed = 1;

    /** Checks each read against the pattern that the replay last wrote there. */
    public boolean verify;

    /** Gives reads a buffer, for a capture that digests them. */
    public boolean keepsReads;

    boolean selects(DeviceDescription device) {
        return devices.isEmpty() || devices.contains(device.name());
    }

    /** Whether the submission is a request of its own that lies within the selection. */
    boolean selects(Submission submission, Op op) {
        boolean portMakesItsOwn = submission.attempt > 1 || submission.has(Traits.INTERNAL);
        return submission.timeNanos >= fromNanos
                && submission.timeNanos < untilNanos
                && ops.contains(op)
                && (verbatim || !portMakesItsOwn)
                && submission.irb.function() != IrbFunction.REQUEST_SENSE;
    }
}
