package dev.irbtrace.replay;

import static java.util.Objects.requireNonNull;

import dev.irbtrace.capture.CaptureSettings;
import dev.irbtrace.capture.CapturingMiniport;
import dev.irbtrace.capture.device.CheckedMiniport;
import dev.irbtrace.capture.device.WarmUpTarget;
import dev.irbtrace.miniport.Clock;
import dev.irbtrace.miniport.DeviceSettings;
import dev.irbtrace.miniport.EventLoop;
import dev.irbtrace.miniport.Miniport;
import dev.irbtrace.miniport.Port;
import dev.irbtrace.miniport.Timer;
import dev.irbtrace.miniport.internal.CombinedMiniport;
import dev.irbtrace.miniport.yaml.DeviceFiles;
import dev.irbtrace.replay.plan.GuessCheckingSource;
import dev.irbtrace.replay.plan.GuessCheckingSource.WrongGuessException;
import dev.irbtrace.replay.plan.ReplayOptions;
import dev.irbtrace.replay.plan.ReplayOptions.Data;
import dev.irbtrace.replay.plan.TargetPairing;
import dev.irbtrace.replay.plan.TracePrescan;
import dev.irbtrace.schema.Coverage;
import dev.irbtrace.schema.DeviceDescription;
import dev.irbtrace.schema.PayloadPolicy;
import dev.irbtrace.schema.TraceSink;
import dev.irbtrace.schema.TraceSource;
import dev.irbtrace.schema.TraceStart;
import dev.irbtrace.schema.codec.IoMethod;
import dev.irbtrace.schema.codec.SourceNames;
import dev.irbtrace.text.Labels;
import dev.irbtrace.text.Setting;
import dev.irbtrace.text.Units;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Replays a trace on named targets: scans it, chooses the data, warms up, and can record the replay as a trace. */
public final class Replay {
    /** The JIT compiler works in tiers, and recompiles when it first meets the start or the end of a replay. */
    private static final int WARM_UP_ROUNDS = 6;

    private static final long WARM_UP_TICK_NANOS = 100_000;

    /** The profiles on which a request fares the same whatever the device's size. */
    private static final Set<String> SIZE_BLIND_PROFILES = Set.of("ssd", "null");

    private final Supplier<TraceSource> trace;
    private final ReplayTargets targets;
    private final ReplayOptions options;
    private final @Nullable Supplier<TraceSink> recording;
    private volatile TracePrescan prescan;
    private @Nullable TargetPairing pairing;
    private volatile @Nullable PortReplay running;
    private volatile boolean stopped;

    /**
     * Scans the trace and, for the real clock, warms up. The targets are not opened yet.
     *
     * @param trace opens the trace from its start, once for the scan and once for each pass
     * @param options are completed with what follows from the trace and the targets, such as the data to write
     * @param recording opens the sink for the replay's own trace; null for none
     */
    public Replay(
            Supplier<TraceSource> trace,
            ReplayTargets targets,
            ReplayOptions options,
            @Nullable Supplier<TraceSink> recording) {
        this.trace = trace;
        this.targets = targets;
        this.options = options;
        this.recording = recording;
        check(targets, options);
        if (!targets.recordedNames().isEmpty()) {
            options.devices = targets.recordedNames();
            options.pairsInOrder = true;
        }
        // Only a profile is sure to fit the trace, and to be unharmed by a replay that stops half way.
        boolean onProfiles = DeviceFiles.PROFILES.containsAll(targets.devices());
        options.transfersReadData = recording != null && options.payload != PayloadPolicy.NONE;
        // A virtual replay that is not recorded leaves nothing behind, so it can be made again if a guess was wrong.
        prescan = options.virtualClock && recording == null && SIZE_BLIND_PROFILES.containsAll(targets.devices())
                ? TracePrescan.guessing(trace.get(), options)
                : TracePrescan.of(trace.get(), options, onProfiles && options.virtualClock);
        if (onProfiles && !options.verify && !options.transfersReadData) {
            options.data = Data.NONE;
        } else if (options.verify) {
            options.data = Data.PATTERN;
        } else {
            prescan.requireRecordedData();
            options.data = prescan.start().payload() == PayloadPolicy.FULL ? Data.RECORDED : Data.PATTERN;
        }
        for (int round = 0; round < WARM_UP_ROUNDS && !options.virtualClock; round++) {
            PayloadPolicy payload = recording == null ? null : options.payload;
            String device = targets.devices().iterator().next();
            WarmUpTarget.use(device, targets.settings, payload, Clock.system(), this::warmUp);
        }
    }

    /** Throws an {@link IllegalArgumentException} for options that are out of range or contradict the targets. */
    public static void check(ReplayTargets targets, ReplayOptions options) {
        options.check();
        if (!options.pairsInOrder && !targets.recordedNames().isEmpty() && !options.devices.isEmpty()) {
            throw new IllegalArgumentException(Setting.DEVICE.with("NAME=DEVICE")
                    + " already chooses the devices, so leave out " + Setting.ONLY_DEVICE);
        }
    }

    /** Opens the targets, refuses them before anything is sent or recorded if they do not fit, and replays. */
    public ReplayReport run() {
        return run(0);
    }

    ReplayReport run(int seedOffset) {
        if (prescan.isGuess()) {
            try {
                return run(() -> new GuessCheckingSource(trace.get(), prescan, options), seedOffset);
            } catch (WrongGuessException wrong) {
                prescan = TracePrescan.of(trace.get(), options, false);
            }
        }
        return run(trace, seedOffset);
    }

    private ReplayReport run(Supplier<TraceSource> passes, int seedOffset) {
        DeviceSettings settings = targets.settings.withSeed(targets.settings.seed() + seedOffset);
        Miniport opened = targets.open(prescan.devices(), settings);
        Miniport target =
                new CheckedMiniport(opened, devices -> pairing = new TargetPairing(prescan, devices, options));
        CapturingMiniport capture = recording == null ? null : capture(target, recording, settings.seed());
        EventLoop loop = new EventLoop(options.virtualClock ? Clock.virtual() : Clock.system());
        try (Port port = new Port(loop, capture == null ? target : capture, options.retries)) {
            PortReplay replay = new PortReplay(passes, port, requireNonNull(pairing), options);
            running = replay;
            if (stopped) {
                replay.stop();
            }
            ReplayReport report = replay.run();
            if (capture != null) {
                report.attributes().forEach(capture::addClosingAttribute);
                long missCount = CombinedMiniport.cacheMissCount(opened);
                if (missCount > 0) {
                    capture.addClosingAttribute(IoMethod.CACHE_MISSES_KEY, Long.toString(missCount));
                }
            }
            return report;
        }
    }

    /** Such as {@code Replayed 120 of 2,000 requests}. Safe from any thread. */
    public String progress() {
        PortReplay replay = running;
        long total = prescan.requestCount().orElse(0) * options.passes;
        return "Replayed " + Units.formatCount(replay == null ? 0 : replay.completedCount())
                + (total == 0 ? "" : " of " + Units.formatCount(total)) + " requests";
    }

    /** See {@link PortReplay#stop}. */
    public void stop() {
        stopped = true;
        PortReplay replay = running;
        if (replay != null) {
            replay.stop();
        }
    }

    boolean isStopped() {
        return stopped;
    }

    /** Replays a synthetic trace with those options that decide which code runs. */
    private void warmUp(Port port) {
        ReplayOptions same = new ReplayOptions();
        same.timing = options.timing;
        same.data = options.data;
        same.verify = options.verify;
        same.transfersReadData = options.transfersReadData;
        same.verbatim = options.verbatim;
        boolean writes = prescan.hasWrites() && !port.devices().get(0).has(DeviceDescription.READ_ONLY);
        Supplier<TraceSource> synthetic =
                () -> new WarmUpTrace(writes, prescan.requestCount().orElse(0));
        TracePrescan scan = TracePrescan.of(synthetic.get(), same, true);
        imitateWatchdog(port.loop());
        new PortReplay(synthetic, port, new TargetPairing(scan, port.devices(), same), same).run();
    }

    /**
     * The port's watchdog first fires after a second, which no warm-up lasts. Two kinds of timer that set each other
     * show the compiler its branches, so that the event loop is not compiled again in the middle of the real run.
     */
    private static void imitateWatchdog(EventLoop loop) {
        Timer[] timers = new Timer[2];
        timers[0] = loop.newTimer(() -> timers[1].fireAt(loop.nowNanos() + WARM_UP_TICK_NANOS));
        timers[1] = loop.newTimer(() -> timers[0].fireAt(loop.nowNanos() + WARM_UP_TICK_NANOS));
        timers[0].fireAt(loop.nowNanos());
    }

    private CapturingMiniport capture(Miniport target, Supplier<TraceSink> sink, long seed) {
        String pattern = ":" + options.patternSeed + (options.verify ? ":verify" : "");
        Map<String, String> attributes = new HashMap<>(Map.of(
                "device", String.join(" ", targets.arguments),
                "clock", options.virtualClock ? "virtual" : "real",
                "timing", Labels.of(options.timing),
                "speed", Double.toString(options.speed),
                "seed", Long.toString(seed),
                "data", Labels.of(options.data) + (options.data == Data.PATTERN ? pattern : "")));
        ReplayOptions defaults = new ReplayOptions();
        if (options.queueDepth != defaults.queueDepth) {
            attributes.put("queue_depth", Integer.toString(options.queueDepth));
        }
        if (options.maxGapNanos != defaults.maxGapNanos) {
            attributes.put("max_gap_ns", Long.toString(options.maxGapNanos));
        }
        CaptureSettings settings = CaptureSettings.defaults()
                .withPayload(options.payload)
                .withFailureListener(failure -> stop())
                .withStart(start -> new TraceStart(
                        start.traceId(),
                        start.startEpochNanos(),
                        start.host(),
                        SourceNames.REPLAY,
                        options.payload,
                        Coverage.FULL,
                        prescan.start().traceId(),
                        attributes));
        return new CapturingMiniport(target, sink.get(), settings);
    }
}
