package dev.irbtrace.miniport.timing;

import dev.irbtrace.miniport.config.Section;
import java.util.List;
import java.util.SplittableRandom;

/** Flash pages striped over parallel channels, behind one link, with pauses for garbage collection. */
final class SsdModel implements TimingModel {
    static final List<String> KEYS = List.of(
            "overhead",
            "jitter",
            "link_rate",
            "channels",
            "page_size",
            "page_read",
            "page_program",
            "write_backlog",
            "trim",
            "collection_interval",
            "collection_pause");

    private record Parameters(
            long overheadNanos,
            Jitter jitter,
            double linkNanosPerByte,
            int channels,
            long pageBytes,
            long readNanos,
            long programNanos,
            long backlogNanos,
            long trimNanos,
            long collectionBytes,
            long collectionNanos) {}

    private final Parameters given;
    private final SplittableRandom random;
    private final long[] channelFreeNanos;
    private long linkFreeNanos;
    private long uncollectedBytes;

    private SsdModel(Parameters given, SplittableRandom random) {
        this.given = given;
        this.random = random;
        this.channelFreeNanos = new long[given.channels];
    }

    static Timing.Factory read(Section timing) {
        Parameters given = new Parameters(
                timing.require("overhead").nanos(),
                Jitter.read(timing),
                timing.require("link_rate").nanosPerByte(),
                (int) timing.require("channels").number(1, 256),
                timing.require("page_size").bytes(512, 1 << 24),
                timing.require("page_read").nanos(),
                timing.require("page_program").nanos(),
                timing.require("write_backlog").nanos(),
                timing.require("trim").nanos(),
                timing.require("collection_interval").bytes(1 << 16, 1L << 60),
                timing.require("collection_pause").nanos());
        return (sizeBytes, random) -> new SsdModel(given, random);
    }

    @Override
    public long start(Job job, long nowNanos) {
        long doneNanos =
                switch (job.op()) {
                    case READ -> read(job, nowNanos);
                    case WRITE -> write(job, nowNanos);
                    case FLUSH -> flush(nowNanos);
                    case TRIM -> nowNanos + given.jitter.apply(given.trimNanos, random);
                    case OTHER -> nowNanos;
                };
        return doneNanos - nowNanos + given.jitter.apply(given.overheadNanos, random);
    }

    private long read(Job job, long nowNanos) {
        long sensedNanos = occupyChannels(job, nowNanos, given.jitter.apply(given.readNanos, random));
        long lastPageNanos = (long) (Math.min(job.lengthBytes(), given.pageBytes) * given.linkNanosPerByte);
        return Math.max(sensedNanos + lastPageNanos, crossLink(job, nowNanos));
    }

    private long write(Job job, long nowNanos) {
        long receivedNanos = crossLink(job, nowNanos);
        collect(job.lengthBytes(), nowNanos);
        if (!job.mayUseCache()) {
            return occupyChannels(job, receivedNanos, given.jitter.apply(given.programNanos, random));
        }
        // The cache gathers small writes into whole pages, so each pays only its share of one.
        double share = Math.min(1, (double) job.lengthBytes() / given.pageBytes);
        long programmedNanos = occupyChannels(job, nowNanos, (long) (given.programNanos * share));
        return Math.max(receivedNanos, programmedNanos - given.backlogNanos);
    }

    private long flush(long nowNanos) {
        long idleNanos = nowNanos;
        for (long freeNanos : channelFreeNanos) {
            idleNanos = Math.max(idleNanos, freeNanos);
        }
        return idleNanos + given.jitter.apply(given.programNanos, random);
    }

    private long crossLink(Job job, long nowNanos) {
        linkFreeNanos = Math.max(linkFreeNanos, nowNanos) + (long) (job.lengthBytes() * given.linkNanosPerByte);
        return linkFreeNanos;
    }

    /** Queues the job's pages on their channels and returns when the last is done. */
    private long occupyChannels(Job job, long fromNanos, long pageNanos) {
        int channels = channelFreeNanos.length;
        long pages = (job.lengthBytes() + given.pageBytes - 1) / given.pageBytes;
        long rounds = pages <= channels ? 0 : (pages - 1) / channels;
        long inLastRound = pages - rounds * channels;
        // Hashed, as a translation layer scatters pages: no stride lands on one channel.
        long hash = (job.offsetBytes() / given.pageBytes * 0x9E37_79B9_7F4A_7C15L) >>> 32;
        int channel = (int) ((hash * channels) >>> 32);
        long doneNanos = fromNanos;
        for (int i = 0; i < Math.min(pages, channels); i++) {
            long busyNanos = pageNanos * (i < inLastRound ? rounds + 1 : rounds);
            channelFreeNanos[channel] = Math.max(channelFreeNanos[channel], fromNanos) + busyNanos;
            doneNanos = Math.max(doneNanos, channelFreeNanos[channel]);
            channel = channel + 1 == channels ? 0 : channel + 1;
        }
        return doneNanos;
    }

    private void collect(long writtenBytes, long nowNanos) {
        uncollectedBytes += writtenBytes;
        if (uncollectedBytes >= given.collectionBytes) {
            long pauseNanos = uncollectedBytes / given.collectionBytes * given.collectionNanos;
            uncollectedBytes %= given.collectionBytes;
            for (int i = 0; i < channelFreeNanos.length; i++) {
                channelFreeNanos[i] = Math.max(channelFreeNanos[i], nowNanos) + pauseNanos;
            }
        }
    }
}
