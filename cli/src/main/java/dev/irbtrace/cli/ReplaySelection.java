package dev.irbtrace.cli;

import dev.irbtrace.replay.ReplayOptions;
import dev.irbtrace.schema.Op;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The options of {@code replay} that say what is replayed and when. */
final class ReplaySelection {
    private final ReplayOptions options = new ReplayOptions();

    @Option(
            names = "--timing",
            paramLabel = "original|dependent|asap",
            description =
                    "Keep the recorded times, or the think times after completions, or keep the queue full (default: original).")
    private ReplayOptions.Timing timing = options.timing;

    @Option(names = "--speed", paramLabel = "X", description = "Run X times as fast as the recording (default: 1).")
    private double speed = options.speed;

    @Option(
            names = "--queue-depth",
            paramLabel = "N",
            description = "For asap: requests in flight on each device (default: 32).")
    private @Nullable Integer queueDepth;

    @Option(
            names = "--from",
            paramLabel = "TIME",
            converter = Quantities.Nanos.class,
            description = "Leave out what came before this time of the trace, such as 90s.")
    private long fromNanos = options.fromNanos;

    @Option(
            names = "--until",
            paramLabel = "TIME",
            converter = Quantities.Nanos.class,
            description = "Leave out what came from this time on.")
    private long untilNanos = options.untilNanos;

    @Option(
            names = "--only-device",
            paramLabel = "NAME",
            description = "Replay only this recorded device. May be repeated.")
    private List<String> devices = new ArrayList<>();

    @Option(
            names = "--op",
            paramLabel = "OP",
            split = ",",
            description = "Replay only these: read, write, flush, trim, other.")
    private List<Op> ops = new ArrayList<>();

    @Option(names = "--loop", paramLabel = "N", description = "Replay the trace N times.")
    private int passes = options.passes;

    @Option(
            names = "--max-gap",
            paramLabel = "TIME",
            converter = Quantities.Nanos.class,
            description = "Shorten idle gaps to this.")
    private long maxGapNanos = options.maxGapNanos;

    @Option(
            names = "--stop-at-flush",
            paramLabel = "N",
            description = "End with the Nth flush, to get the image that a crash there would leave.")
    private long lastFlush = options.lastFlush;

    @Option(names = "--verbatim", description = "Send every recorded attempt, and let the port retry nothing.")
    private boolean verbatim;

    @Option(
            names = "--fit",
            paramLabel = "exact|wrap|scale",
            description = "For a target that is too small or has other sectors (default: exact, which refuses it).")
    private ReplayOptions.Fit fit = options.fit;

    ReplayOptions toOptions(Subcommand command) {
        if (!(speed >= 1e-3 && speed <= 1e9)) {
            throw command.usageError("--speed must be from 0.001 to 1e9");
        } else if (queueDepth != null && (timing != ReplayOptions.Timing.ASAP || queueDepth < 1 || queueDepth > 4096)) {
            throw command.usageError("--queue-depth needs --timing asap, and a number from 1 to 4096");
        } else if (passes < 1 || lastFlush < 1) {
            throw command.usageError("--loop and --stop-at-flush count from 1");
        } else if (untilNanos <= fromNanos) {
            throw command.usageError("--until must be after --from");
        }
        options.timing = timing;
        options.speed = speed;
        options.queueDepth = Objects.requireNonNullElse(queueDepth, options.queueDepth);
        options.fromNanos = fromNanos;
        options.untilNanos = untilNanos;
        options.devices = new LinkedHashSet<>(devices);
        options.ops = ops.isEmpty() ? options.ops : EnumSet.copyOf(ops);
        options.passes = passes;
        options.maxGapNanos = maxGapNanos;
        options.lastFlush = lastFlush;
        options.verbatim = verbatim;
        options.fit = fit;
        return options;
    }
}
