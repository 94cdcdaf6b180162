package dev.irbtrace.replay.clone;

import static dev.irbtrace.schema.Addressing.UNKNOWN;
import static java.util.Objects.requireNonNull;

import dev.irbtrace.schema.Completion;
import dev.irbtrace.schema.Coverage;
import dev.irbtrace.schema.DeviceDescription;
import dev.irbtrace.schema.ErrorClass;
import dev.irbtrace.schema.Op;
import dev.irbtrace.schema.Submission;
import dev.irbtrace.schema.Traits;
import java.util.Collection;
import java.util.Collections;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** What a trace shows of one device: a first pass finds its latencies and where it failed, a second how. */
final class DeviceHistory {
    static final int MAX_SITES = 50_000;

    final Latencies latencies = new Latencies();
    final Map<Op, NavigableMap<Long, FaultSite>> sitesByOp = new EnumMap<>(Op.class);
    int inFlight;
    int mostInFlight;
    long omittedFailures;

    private final DeviceDescription device;
    private final Coverage coverage;
    private int siteCount;

    /** The last failure that had no address, to which an old kernel's I/O error line may give one. */
    private @Nullable Completion unplaced;

    private Op unplacedOp = Op.READ;

    DeviceHistory(DeviceDescription device, Coverage coverage) {
        this.device = device;
        this.coverage = coverage;
    }

    boolean hasFaults() {
        return siteCount > 0;
    }

    void survey(Submission submission, Completion completion) {
        inFlight = Math.max(0, inFlight - 1);
        Op op = submission.op();
        if (!completion.failed()) {
            if (!submission.has(Traits.TIME_UNKNOWN)
                    && !completion.has(Traits.TIME_UNKNOWN)
                    && completion.timeNanos >= submission.timeNanos) {
                latencies.record(op, submission.irb.dataTransferLength(), completion.timeNanos - submission.timeNanos);
            }
        } else if (op != Op.OTHER && FaultSite.kindOf(completion, device.kind()) != null) {
            long lba = blamedLba(submission, completion);
            if (lba == UNKNOWN && (op == Op.READ || op == Op.WRITE)) {
                unplaced = new Completion().copyFrom(completion);
                unplacedOp = op;
            } else if (lba < device.sectorCount()) {
                addSite(op, lba);
            }
        }
    }

    void surveyIoError(long sector) {
        long lba = sector * 512 / device.logicalSectorBytes();
        FaultSite site = unplaced != null && lba >= 0 && lba < device.sectorCount() ? addSite(unplacedOp, lba) : null;
        if (site != null && unplaced != null) {
            site.failed(UNKNOWN, requireNonNull(FaultSite.kindOf(unplaced, device.kind())), false);
        }
        unplaced = null;
    }

    void follow(Submission submission, Completion completion) {
        Op op = submission.op();
        if (!completion.failed()) {
            sitesUnder(submission, op).forEach(site -> site.succeeded(submission.requestId));
            if (op == Op.WRITE) {
                sitesUnder(submission, Op.READ).forEach(FaultSite::written);
            }
            return;
        }
        String kind = FaultSite.kindOf(completion, device.kind());
        FaultSite site = sites(op).get(blamedLba(submission, completion));
        if (kind != null && site != null) {
            boolean ofTheMedium =
                    completion.errorClass == ErrorClass.MEDIA || completion.errorClass == ErrorClass.ADDRESS;
            site.failed(
                    submission.requestId,
                    kind,
                    coverage == Coverage.FAILURES && !ofTheMedium && !completion.has(Traits.GAVE_UP));
        }
    }

    private @Nullable FaultSite addSite(Op op, long lba) {
        NavigableMap<Long, FaultSite> sites = sitesByOp.computeIfAbsent(op, key -> new TreeMap<>());
        if (!sites.containsKey(lba) && siteCount < MAX_SITES) {
            siteCount++;
            sites.put(lba, new FaultSite(op, lba));
        }
        omittedFailures += sites.containsKey(lba) ? 0 : 1;
        return sites.get(lba);
    }

    private Collection<FaultSite> sitesUnder(Submission submission, Op op) {
        if (op != Op.READ && op != Op.WRITE) {
            return sites(op).values();
        }
        long lba = submission.lba();
        long end = lba + submission.sectors();
        return lba < 0 || end <= lba ? List.of() : sites(op).subMap(lba, end).values();
    }

    private NavigableMap<Long, FaultSite> sites(Op op) {
        return sitesByOp.getOrDefault(op, Collections.emptyNavigableMap());
    }

    /** The sector that the device named if it lies within the request, or else the request's first. */
    private static long blamedLba(Submission submission, Completion failure) {
        Op op = submission.op();
        long lba = submission.lba();
        if (op != Op.READ && op != Op.WRITE) {
            return UNKNOWN;
        }
        boolean within = failure.errorLba >= lba
                && (submission.sectors() == UNKNOWN || failure.errorLba < lba + submission.sectors());
        return within ? failure.errorLba : lba;
    }
}
