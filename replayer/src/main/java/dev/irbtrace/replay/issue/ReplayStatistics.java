package dev.irbtrace.replay.issue;

import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicLong;

/** What a replay counted and measured. Only {@link #completedCount} may be read while it runs. */
public final class ReplayStatistics {
    public final Lateness lateness = new Lateness();
    public final AtomicLong completedCount = new AtomicLong();

    /** Requests that completed with INVALID_REQUEST, by error number. */
    public final Map<Integer, Long> refusalsByErrno = new TreeMap<>();

    /** Requests that completed with an error after all their retries. */
    public long failedCount;

    /** IRBs beyond one for each request, where a request was too large for one command. */
    public long extraIrbCount;

    /** Requests that waited for an overlapping request or a flush, and those that found their target's queue full. */
    public long heldByOrder, heldByQueue;

    /** Writes that should have carried recorded data, and lacked some or all of it. */
    public long writesWithoutData;

    /** Sectors that were read back and compared with what the replay wrote, and those of them that differed. */
    public long checkedSectors, wrongSectors;

    /** Such as {@code sector 12 of sda}. */
    public String firstWrongSector = "";

    /** Whether the replay ever had to wait for the trace to be read. */
    public boolean readerFellBehind;

    /** Whether a target's calls run on the event loop, where a slow one looks like a stall of the machine. */
    public boolean targetMayBlock;

    public long durationNanos;
}
