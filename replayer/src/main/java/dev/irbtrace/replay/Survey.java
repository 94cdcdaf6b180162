package dev.irbtrace.replay;

import dev.irbtrace.schema.Coverage;
import dev.irbtrace.schema.DeviceDescription;
import dev.irbtrace.schema.DeviceKind;
import dev.irbtrace.schema.IrbtraceException;
import dev.irbtrace.schema.Notice;
import dev.irbtrace.schema.Op;
import dev.irbtrace.schema.Submission;
import dev.irbtrace.schema.TraceListener;
import dev.irbtrace.schema.TraceSource;
import dev.irbtrace.schema.TraceStart;
import dev.irbtrace.schema.TrimRanges;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.OptionalLong;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** What a first pass over a trace finds out: the devices, how much of each is used, and how long the replay is. */
public final class Survey {
    /** What the selected requests do to one device. */
    static final class Use {
        DeviceDescription device;
        long endLba;
        boolean isWritten;
        boolean hasRequests;

        Use(DeviceDescription device) {
            this.device = device;
        }
    }

    private final ReplayOptions options;
    private final List<@Nullable Use> usesById = new ArrayList<>();
    private TraceStart start = TraceStart.of("unknown", "unknown");
    private long requestCount;
    private long flushCount;
    private boolean whole = true;

    private Survey(ReplayOptions options) {
        this.options = options;
    }

    /**
     * Reads and closes the source.
     *
     * @param headSuffices stop at the first request if the trace is one of ours, which describe their devices first
     */
    public static Survey of(TraceSource source, ReplayOptions options, boolean headSuffices) {
        Survey survey = new Survey(options);
        TraceListener listener = survey.new Listener();
        try (source) {
            while (source.poll(listener)) {
                if (headSuffices && survey.requestCount > 0 && survey.devicesAreKnown()) {
                    survey.whole = false;
                    break;
                }
            }
        }
        survey.checkSelection();
        return survey;
    }

    public TraceStart start() {
        return start;
    }

    /** How many requests one pass has, if the whole trace was read. */
    public OptionalLong requestCount() {
        return whole ? OptionalLong.of(requestCount) : OptionalLong.empty();
    }

    /** The selected devices that have requests. One whose size the trace does not give has a size that holds them. */
    public List<DeviceDescription> devices() {
        return uses().stream().map(Survey::sized).toList();
    }

    List<Use> uses() {
        List<Use> selected =
                described().filter(use -> options.selects(use.device)).toList();
        List<Use> used =
                selected.stream().filter(use -> use.hasRequests || !whole).toList();
        return used.isEmpty() ? selected : used;
    }

    /** Rounds up to whole GiB for a disk. */
    static DeviceDescription sized(Use use) {
        DeviceDescription device = use.device;
        if (device.sectorCount() > 0) {
            return device;
        }
        long step = device.kind() == DeviceKind.CDROM ? 1 : Math.max(1, (1 << 30) / device.logicalSectorBytes());
        return device.withSectorCount((Math.max(0, use.endLba - 1) / step + 1) * step);
    }

    private Stream<Use> described() {
        return usesById.stream().filter(Objects::nonNull);
    }

    private boolean devicesAreKnown() {
        boolean ours = start.source().equals("capture") || start.source().equals("replay");
        return ours && options.lastFlush == Long.MAX_VALUE && described().allMatch(use -> use.device.sectorCount() > 0);
    }

    private void checkSelection() {
        List<String> names = described().map(use -> use.device.name()).toList();
        for (String name : options.devices) {
            if (!names.contains(name)) {
                throw new IrbtraceException("the trace has no device '" + name + "'", "It has " + Targets.list(names));
            }
        }
        if (options.timing == ReplayOptions.Timing.DEPENDENT && start.coverage() != Coverage.FULL) {
            throw new IrbtraceException(
                    "dependent timing needs completions, and this " + start.source() + " trace has none",
                    "Use --timing original or asap");
        } else if (options.lastFlush != Long.MAX_VALUE && options.lastFlush > flushCount) {
            throw new IrbtraceException(
                    "there is no flush " + options.lastFlush + ": the trace has " + flushCount,
                    "Pass a smaller --stop-at-flush");
        }
    }

    private Use use(int id) {
        while (usesById.size() <= id) {
            usesById.add(null);
        }
        Use use = usesById.get(id);
        if (use == null) {
            use = new Use(DeviceDescription.undescribed(id));
            usesById.set(id, use);
        }
        return use;
    }

    private final class Listener implements TraceListener {
        @Override
        public void onStart(TraceStart traceStart) {
            start = traceStart;
        }

        @Override
        public void onDevice(DeviceDescription device) {
            use(device.id()).device = device;
        }

        @Override
        public void onSubmission(Submission submission) {
            Use use = use(submission.device);
            Op op = submission.op();
            if (!options.selects(submission, op) || !options.selects(use.device)) {
                return;
            }
            requestCount++;
            flushCount += op == Op.FLUSH ? 1 : 0;
            use.hasRequests = true;
            use.isWritten |= op == Op.WRITE || op == Op.TRIM;
            if (op == Op.TRIM && submission.data != null) {
                TrimRanges.forEach(
                        ByteBuffer.wrap(submission.data),
                        submission.data.length,
                        (lba, sectors) -> reach(use, lba, sectors));
            } else {
                reach(use, submission.lba(), submission.sectors());
            }
        }

        @Override
        public void onNotice(Notice notice) {
            // An old kernel's log gives the failing address in this line only.
            if (notice.kind().equals(Notice.IO_ERROR)
                    && notice.device() >= 0
                    && notice.device() < usesById.size()
                    && start.coverage() == Coverage.FAILURES) {
                Use use = use(notice.device());
                reach(use, notice.value() * 512 / use.device.logicalSectorBytes(), 1);
            }
        }

        /** A request past the end of the recorded device failed there, and is meant to fail again. */
        private void reach(Use use, long lba, long sectors) {
            long recordedSectors = use.device.sectorCount();
            if (AddressMap.isPlausible(lba, sectors) && (recordedSectors <= 0 || lba + sectors <= recordedSectors)) {
                use.endLba = Math.max(use.endLba, lba + sectors);
            }
        }
    }
}
