package dev.irbtrace.replay;

import dev.irbtrace.miniport.Port;
import dev.irbtrace.schema.Commands;
import dev.irbtrace.schema.Completion;
import dev.irbtrace.schema.DeviceDescription;
import dev.irbtrace.schema.Op;
import dev.irbtrace.schema.Submission;
import dev.irbtrace.schema.TraceListener;
import dev.irbtrace.schema.TraceSource;
import dev.irbtrace.schema.TraceStart;
import java.util.SplittableRandom;
import java.util.function.Supplier;

/**
 * A short made-up replay on a stand-in for the target, so that the JIT compiler has done its work before the first
 * real deadline. It takes each branch that a real one is likely to: bursts, pauses, conflicts and a full queue.
 */
public final class WarmUp implements TraceSource {
    /** The size that the stand-in must have. */
    public static final int DEVICE_BYTES = 1 << 20;

    /** The compiler works in stages, and starts over when it first meets the start or the end of a replay. */
    public static final int ROUNDS = 6;

    /** For each round. A longer replay is worth a longer warm-up. */
    private static final int FEWEST_REQUESTS = 8_000, MOST_REQUESTS = 30_000;

    private static final DeviceDescription DEVICE =
            DeviceDescription.disk(0, "warm-up").withSectorCount(DEVICE_BYTES / 512);

    private final SplittableRandom random = new SplittableRandom(1);
    private final Submission submission = new Submission();
    private final Completion completion = new Completion();
    private final boolean writes;
    private final long requests;

    private WarmUp(boolean writes, long requests) {
        this.requests = requests;
        this.writes = writes;
    }

    /** The one device that the stand-in replaces, for a profile to take its size from. */
    public static DeviceDescription device() {
        return DEVICE;
    }

    public static void run(Port standIn, Survey real, ReplayOptions realOptions) {
        ReplayOptions options = new ReplayOptions();
        options.timing = realOptions.timing;
        options.data = realOptions.data;
        options.verify = realOptions.verify;
        options.keepsReads = realOptions.keepsReads;
        options.verbatim = realOptions.verbatim;
        boolean writes = real.uses().stream().anyMatch(use -> use.isWritten)
                && !standIn.devices().get(0).has(DeviceDescription.READ_ONLY);
        long requests = Math.max(
                FEWEST_REQUESTS, Math.min(MOST_REQUESTS, real.requestCount().orElse(0) / 2));
        Supplier<TraceSource> trace = () -> new WarmUp(writes, requests);
        new Replay(trace, Survey.of(trace.get(), options, true), standIn, options).run();
    }

    @Override
    public boolean poll(TraceListener listener) {
        if (submission.irbId == 0) {
            listener.onStart(TraceStart.of("warm-up", "capture"));
            listener.onDevice(DEVICE);
        }
        submission.requestId = completion.irbId = ++submission.irbId;
        submission.timeNanos += submission.irbId % 4000 == 0 ? 12_000_000 : random.nextInt(4) * random.nextInt(8_000);
        Op op = writes && random.nextInt(4) == 0 ? Op.WRITE : Op.READ;
        Commands.transfer(submission.irb, DEVICE, op, 8 * random.nextLong(DEVICE.sectorCount() / 8), 8, false);
        listener.onSubmission(submission);
        completion.timeNanos = submission.timeNanos;
        if (submission.irbId % 64 == 0) {
            listener.onCompletion(completion);
        }
        return submission.irbId < requests;
    }

    @Override
    public void close() {}
}
