package dev.irbtrace.miniport.timing;

import dev.irbtrace.miniport.config.Section;
import dev.irbtrace.schema.Op;
import java.util.List;
import java.util.SplittableRandom;

/** A disc at constant angular velocity, whose spiral starts at the slow inner edge. */
final class CdromModel implements TimingModel {
    static final List<String> KEYS =
            List.of("overhead", "jitter", "track_seek", "full_seek", "inner_rate", "outer_rate");

    private static final double FULL_DISC_BYTES = 700 << 20;

    private record Parameters(
            long overheadNanos,
            Jitter jitter,
            long trackSeekNanos,
            long fullSeekNanos,
            double innerNanosPerByte,
            double outerNanosPerByte) {}

    private final Parameters given;
    private final SplittableRandom random;
    private final double discBytes;
    private long headOffset;

    private CdromModel(Parameters given, long sizeBytes, SplittableRandom random) {
        this.given = given;
        this.random = random;
        this.discBytes = Math.max(FULL_DISC_BYTES, (double) sizeBytes);
    }

    static Timing.Factory read(Section timing) {
        Parameters given = new Parameters(
                timing.require("overhead").nanos(),
                Jitter.read(timing),
                timing.require("track_seek").nanos(),
                timing.require("full_seek").nanos(),
                timing.require("inner_rate").nanosPerByte(),
                timing.require("outer_rate").nanosPerByte());
        return (sizeBytes, random) -> new CdromModel(given, sizeBytes, random);
    }

    @Override
    public boolean needsHeads(Job job) {
        return job.op() == Op.READ || job.op() == Op.WRITE;
    }

    @Override
    public long start(Job job, long nowNanos) {
        if (!needsHeads(job)) {
            return given.jitter.apply(given.overheadNanos, random);
        }
        double stroke = Math.sqrt(Math.min(1, Math.abs(job.offsetBytes() - headOffset) / discBytes));
        long seekNanos =
                stroke == 0 ? 0 : given.trackSeekNanos + (long) ((given.fullSeekNanos - given.trackSeekNanos) * stroke);
        double outwards = Math.min(1, job.offsetBytes() / discBytes);
        double nanosPerByte = given.innerNanosPerByte + (given.outerNanosPerByte - given.innerNanosPerByte) * outwards;
        headOffset = job.offsetBytes() + job.lengthBytes();
        return given.jitter.apply(given.overheadNanos + seekNanos, random) + (long) (job.lengthBytes() * nanosPerByte);
    }
}
