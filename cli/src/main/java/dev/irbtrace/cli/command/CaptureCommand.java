package dev.irbtrace.cli.command;

import static java.util.Objects.requireNonNull;

import dev.irbtrace.capture.CaptureSettings;
import dev.irbtrace.capture.CapturingMiniport;
import dev.irbtrace.capture.device.CheckedMiniport;
import dev.irbtrace.capture.device.GuardWarning;
import dev.irbtrace.capture.device.WarmUpTarget;
import dev.irbtrace.capture.kernel.KernelCapture;
import dev.irbtrace.capture.metrics.CaptureCounters;
import dev.irbtrace.capture.metrics.MetricsServer;
import dev.irbtrace.capture.nbd.NbdProtocol;
import dev.irbtrace.capture.server.Protocol;
import dev.irbtrace.capture.server.SocketClock;
import dev.irbtrace.capture.server.SocketListener;
import dev.irbtrace.capture.server.SocketServer;
import dev.irbtrace.capture.workload.Workload;
import dev.irbtrace.cli.option.ClockKind;
import dev.irbtrace.cli.option.DeviceOptions;
import dev.irbtrace.cli.option.FilesInUse;
import dev.irbtrace.cli.option.IgnoredOptionWarner;
import dev.irbtrace.cli.option.IscsiOptions;
import dev.irbtrace.cli.option.KafkaOptions;
import dev.irbtrace.cli.option.OutputOptions;
import dev.irbtrace.cli.option.Quantities;
import dev.irbtrace.cli.terminal.Signals;
import dev.irbtrace.cli.terminal.StatusLine;
import dev.irbtrace.cli.terminal.StopRequest;
import dev.irbtrace.miniport.Clock;
import dev.irbtrace.miniport.Devices;
import dev.irbtrace.miniport.EventLoop;
import dev.irbtrace.miniport.Miniport;
import dev.irbtrace.miniport.Port;
import dev.irbtrace.miniport.yaml.DeviceFiles;
import dev.irbtrace.schema.PayloadPolicy;
import dev.irbtrace.schema.TraceSink;
import dev.irbtrace.text.Labels;
import dev.irbtrace.transport.Backlog;
import dev.irbtrace.transport.RecordingSink;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.net.UnixDomainSocketAddress;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** The {@code capture} command: connects a source of I/O, a device and a trace output. */
@Command(
        name = "capture",
        description = "Record the I/O of NBD or iSCSI clients or a workload on a device, or of this machine's disks.",
        footer = {
            "  irbtrace capture --device ssd --nbd unix:disk.sock --to disk.avro",
            "  irbtrace capture --device file:vm.img --allow-writes --nbd 10809 --to kafka://broker:9092/irbs",
            "  irbtrace capture --device failing.yaml --iscsi 3260 --to disk.avro",
            "  irbtrace capture --device hdd --workload database --clock virtual --to database.avro",
            "  irbtrace capture --block --duration 10min --to production.avro"
        })
public final class CaptureCommand extends Subcommand {
    /** How long after --duration a full disk or a stalled reader may hold up the end of the trace. */
    private static final long OVERTIME_NANOS = TimeUnit.SECONDS.toNanos(15);

    /** Where the I/O comes from. Each has the option of its name. */
    private enum Source {
        NBD,
        ISCSI,
        WORKLOAD,
        BLOCK,
        LIBATA;

        String option() {
            return "--" + Labels.of(this);
        }

        boolean isKernel() {
            return this == BLOCK || this == LIBATA;
        }
    }

    @Option(
            names = "--device",
            paramLabel = "DEVICE",
            description = "hdd, ssd, cdrom, null, a YAML device file, file:PATH or sg:PATH.")
    private @Nullable String device;

    @Option(
            names = "--nbd",
            paramLabel = "ADDRESS",
            description = "Export the device at unix:PATH or [HOST:]PORT. The host is loopback by default.")
    private @Nullable String nbd;

    @Mixin
    private IscsiOptions iscsi;

    @Option(
            names = "--workload",
            paramLabel = "NAME|FILE",
            description = "Drive the device with random, random-read, sequential, scan, database or a YAML file.")
    private @Nullable String workload;

    @Option(
            names = "--libata",
            description = "Record this machine's ATA disks through the kernel's tracing. Needs root.")
    private boolean libata;

    @Option(
            names = "--block",
            arity = "0..*",
            paramLabel = "DEVICE",
            description = "Likewise, these Linux block devices, such as nvme0n1, or all physical ones.")
    private @Nullable List<String> block;

    @Mixin
    private OutputOptions output;

    @Option(
            names = "--payload",
            paramLabel = "none|digest|full",
            description = "What to keep of users' data (default: none).")
    private PayloadPolicy payload = PayloadPolicy.NONE;

    @Option(
            names = "--duration",
            paramLabel = "TIME",
            converter = Quantities.Nanos.class,
            description = "Stop after this long, such as 90s. A workload repeats until then.")
    private @Nullable Long durationNanos;

    @Option(
            names = "--requests",
            paramLabel = "N",
            description = "Repeat the workload, or cut it short, to make N requests.")
    private @Nullable Long requests;

    @Option(
            names = "--clock",
            paramLabel = "real|virtual",
            description = "With virtual, a workload on an emulated device does not wait (default: real).")
    private ClockKind clockKind = ClockKind.REAL;

    @Option(
            names = "--on-full",
            paramLabel = "wait|drop",
            description = "While the trace's disk is full or slow, hold up the I/O or count the loss (default: wait).")
    private CaptureSettings.OnFull onFull = CaptureSettings.OnFull.WAIT;

    @Option(names = "--metrics", paramLabel = "[HOST:]PORT", description = "Serve Prometheus metrics at /metrics.")
    private @Nullable String metricsAddress;

    @Mixin
    private DeviceOptions deviceOptions;

    @Mixin
    private KafkaOptions kafka;

    @Mixin
    private IgnoredOptionWarner ignored;

    private final StopRequest stop = new StopRequest();
    private final StopRequest giveUp = new StopRequest();
    private final CaptureCounters counters = new CaptureCounters();

    @Override
    public Integer call() {
        output.target();
        Source source = source();
        checkUsage(source);
        InetSocketAddress metricsAt = address("--metrics", metricsAddress, SocketListener::parseTcp);
        SocketAddress nbdAt = address("--nbd", nbd, SocketListener::parse);
        InetSocketAddress iscsiAt = address("--iscsi", iscsi.address, SocketListener::parseTcp);
        Function<Port, Protocol> iscsiTarget = iscsi.target(commandLine(), iscsiAt);
        Workload steps = workload == null ? null : Workload.load(workload);
        FilesInUse files = filesInUse()
                .file("workload", workload)
                .file("CHAP secret", iscsi.secretFile)
                .devices(Stream.ofNullable(device).toList());
        output.check(nbdAt instanceof UnixDomainSocketAddress unix ? files.socket(unix.getPath()) : files);
        giveUp.onRequest(stop::request);
        return Signals.whileStoppable(giveUp::request, () -> {
            try (MetricsServer metrics = metricsAt == null ? null : new MetricsServer(metricsAt, counters)) {
                if (metrics != null) {
                    console().note("Metrics are at " + metrics.url());
                }
                if (device != null && clockKind == ClockKind.REAL) {
                    WarmUpTarget.use(
                            device,
                            deviceOptions.settings().withAllowWrites(true),
                            payload,
                            Clock.virtual(),
                            Workload::warmUp);
                }
                switch (source) {
                    case NBD -> serve(requireNonNull(nbdAt), NbdProtocol::new);
                    case ISCSI -> serve(requireNonNull(iscsiAt), iscsiTarget);
                    case WORKLOAD -> drive(requireNonNull(steps));
                    case BLOCK -> captureKernel(KernelCapture.block(requireNonNull(block), console()::warn));
                    case LIBATA -> captureKernel(KernelCapture.libata(console()::warn));
                }
                GuardWarning.of(counters.refusalsByErrno()).forEach(console()::warn);
                String where = output.isStdout() ? "" : " in " + output.target();
                console().note("Recorded " + counters.summary() + " as trace " + counters.traceId() + where);
                return DONE;
            }
        });
    }

    private Source source() {
        List<Source> given = Stream.of(Source.values()).filter(this::isGiven).toList();
        if (given.size() != 1) {
            throw usageError("Give exactly one of --nbd, --iscsi, --workload, --block and --libata");
        }
        return given.get(0);
    }

    private boolean isGiven(Source source) {
        return switch (source) {
            case NBD -> nbd != null;
            case ISCSI -> iscsi.address != null;
            case WORKLOAD -> workload != null;
            case BLOCK -> block != null;
            case LIBATA -> libata;
        };
    }

    private void checkUsage(Source source) {
        if (source.isKernel() && (device != null || payload != PayloadPolicy.NONE)) {
            throw usageError(
                    source.option() + " watches disks and sees no data, so it takes neither --device nor --payload");
        } else if (!source.isKernel() && device == null) {
            throw usageError("Missing --device: name hdd, ssd, cdrom, null, a YAML device file, file:PATH or sg:PATH");
        } else if (source != Source.WORKLOAD && (requests != null || clockKind == ClockKind.VIRTUAL)) {
            throw usageError("--requests and --clock virtual need --workload");
        } else if ((requests != null && requests < 1) || (durationNanos != null && durationNanos < 1)) {
            throw usageError("--requests and --duration must be above 0");
        } else if (device != null) {
            clockKind.check(commandLine(), device);
        } else {
            ignored.warn(
                    console(),
                    "with " + source.option(),
                    "--on-full",
                    "--retries",
                    "--seed",
                    "--direct",
                    "--allow-writes",
                    "--allow-command");
        }
    }

    private void serve(SocketAddress address, Function<Port, Protocol> protocol) {
        String target = requireNonNull(device);
        Consumer<RuntimeException> onFailure = failure -> {
            if (!stop.isRequested()) {
                console().warn(failure.getMessage() + " Recording has stopped; I/O goes on.");
            }
        };
        try (SocketListener listener = SocketListener.bind(address);
                SocketClock clock = new SocketClock();
                Port port = openPort(Devices.open(target, deviceOptions.settings()), clock, onFailure)) {
            SocketServer server = new SocketServer(listener, clock, port, protocol.apply(port), console()::warn);
            server.describeExports().forEach(export -> console().note("Serving " + export));
            if (port.devices().stream().anyMatch(GuardWarning::needsPermission)) {
                console().note("To let clients write, pass --allow-writes.");
            }
            runSource(() -> server.serveUntil(stop::isRequested));
        }
    }

    private void drive(Workload steps) {
        String target = requireNonNull(device);
        // A built-in profile's content is lost at exit, so data is transferred only if the trace records it.
        boolean movesData = payload != PayloadPolicy.NONE || !DeviceFiles.PROFILES.contains(target);
        Workload.Settings settings =
                new Workload.Settings(deviceOptions.settings().seed(), movesData, requests, durationNanos != null);
        Miniport miniport = new CheckedMiniport(Devices.open(target, deviceOptions.settings()), steps::check);
        try (Port port = openPort(miniport, clockKind.create(), failure -> stop.request())) {
            runSource(() -> steps.run(port, settings, stop::isRequested));
        }
    }

    private Port openPort(Miniport miniport, Clock clock, Consumer<RuntimeException> onFailure) {
        CaptureSettings settings = CaptureSettings.defaults()
                .withPayload(payload)
                .withOnFull(onFull)
                .withFailureListener(failure -> {
                    counters.markStopped();
                    onFailure.accept(failure);
                });
        EventLoop loop = new EventLoop(clock);
        TraceSink sink;
        try {
            sink = openSink();
        } catch (RuntimeException failure) {
            try (miniport) {
                throw failure;
            }
        }
        CapturingMiniport capturing = new CapturingMiniport(miniport, sink, settings);
        counters.watchLosses(capturing::lostEvents);
        // An iSCSI initiator does its own retrying.
        Port port =
                new Port(loop, capturing, deviceOptions.retriesOr(iscsi.address == null ? Port.DEFAULT_RETRIES : 0));
        stop.onRequest(clock::wake);
        if (durationNanos != null && clock.isVirtual()) {
            loop.newTimer(stop::request).fireAt(durationNanos);
        }
        return port;
    }

    private void captureKernel(KernelCapture kernel) {
        try (kernel;
                TraceSink sink = openSink()) {
            stop.onRequest(kernel::stop);
            counters.watchLosses(kernel::lostEvents);
            console().note("Recording " + kernel.deviceNames());
            runSource(() -> kernel.run(sink));
        }
    }

    private TraceSink openSink() {
        TraceSink sink = output.openForCapture(kafka, console());
        if (sink instanceof Backlog backlog) {
            stop.onRequest(backlog::stopWaiting);
        }
        if (sink instanceof RecordingSink recording) {
            giveUp.onRequest(recording::limitWaiting);
        }
        return counters.watch(sink);
    }

    /** Runs the source of I/O under the status line and the real-time limit. */
    private void runSource(Runnable work) {
        if (durationNanos != null && clockKind == ClockKind.REAL) {
            stop.requestAfter(durationNanos);
            stop.onRequest(() -> giveUp.requestAfter(OVERTIME_NANOS));
        }
        StatusLine status = new StatusLine(console(), false, counters.statusLine());
        try (status) {
            work.run();
        }
    }

    private <T> @Nullable T address(String option, @Nullable String text, Function<String, T> parser) {
        try {
            return text == null ? null : parser.apply(text);
        } catch (IllegalArgumentException invalid) {
            throw usageError(option + ": " + invalid.getMessage());
        }
    }
}
