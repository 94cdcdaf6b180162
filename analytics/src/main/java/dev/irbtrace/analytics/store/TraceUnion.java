package dev.irbtrace.analytics.store;

import static java.util.Objects.requireNonNull;

import dev.irbtrace.analytics.segment.Segment;
import dev.irbtrace.analytics.segment.SegmentDamage;
import dev.irbtrace.analytics.segment.SegmentMetadata;
import dev.irbtrace.analytics.segment.StoredTrace;
import dev.irbtrace.text.Units;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.stream.Stream;

/** Combines what two stores hold of one trace, so that each event shows once. No segment is split. */
public final class TraceUnion {
    private static final Comparator<StoredTrace> BY_COMPLETENESS = Comparator.comparing(StoredTrace::isComplete)
            .thenComparingLong(trace -> trace.metadata().irbIds().max());

    private TraceUnion() {}

    /** Where segments overlap, those of the more complete copy are taken. It warns if that leaves events out. */
    public static StoredTrace of(StoredTrace one, StoredTrace other, Consumer<String> warnings) {
        List<Segment> candidates = Stream.of(one, other)
                .sorted(BY_COMPLETENESS.reversed())
                .flatMap(copy -> copy.segments().stream())
                .filter(TraceUnion::isReadable)
                .sorted(Comparator.comparing(Segment::isPruned))
                .toList();
        NavigableMap<EventRange, Segment> taken = new TreeMap<>();
        for (Segment segment : candidates) {
            if (eventsIn(taken, rangeOf(segment)) == 0) {
                taken.put(rangeOf(segment), segment);
            }
        }
        long leftOut = candidates.stream()
                .filter(segment -> !segment.isPruned())
                .map(TraceUnion::rangeOf)
                .mapToLong(range -> range.next() - range.first() - eventsIn(taken, range))
                .sum();
        if (leftOut > 0) {
            warnings.accept("trace " + one.traceId() + ": its parts in two stores overlap, so "
                    + Units.plural(leftOut, "event") + " of one are left out. Ingest the trace into one store.");
        }
        List<StoredTrace.Gap> gaps = new ArrayList<>();
        long expected = 0;
        for (Map.Entry<EventRange, Segment> entry : taken.entrySet()) {
            EventRange range = entry.getKey();
            if (range.first() > expected) {
                gaps.add(StoredTrace.Gap.before(entry.getValue(), expected, range.first() - expected));
            }
            expected = range.next();
        }
        List<SegmentDamage> damagedManifests = Stream.of(one, other)
                .flatMap(copy -> copy.damage().stream())
                .filter(damage -> !isCovered(taken, requireNonNull(damage.file().getParent())))
                .toList();
        return new StoredTrace(one.traceId(), List.copyOf(taken.values()), gaps, damagedManifests);
    }

    /** False for the placeholder of a segment whose manifest is damaged. */
    static boolean isReadable(Segment segment) {
        return !segment.metadata().equals(SegmentMetadata.NONE);
    }

    static EventRange rangeOf(Segment segment) {
        return requireNonNull(EventRange.ofDirectory(segment.directory()));
    }

    private static boolean isCovered(NavigableMap<EventRange, Segment> taken, Path segmentDirectory) {
        EventRange range = requireNonNull(EventRange.ofDirectory(segmentDirectory));
        return eventsIn(taken, range) == range.next() - range.first();
    }

    private static long eventsIn(NavigableMap<EventRange, Segment> taken, EventRange range) {
        long events = 0;
        Map<EventRange, Segment> beginningBeforeItsEnd = taken.headMap(
                        new EventRange(range.next(), Long.MAX_VALUE), false)
                .descendingMap();
        for (EventRange each : beginningBeforeItsEnd.keySet()) {
            if (!each.overlaps(range)) {
                break;
            }
            events += Math.min(each.next(), range.next()) - Math.max(each.first(), range.first());
        }
        return events;
    }
}
