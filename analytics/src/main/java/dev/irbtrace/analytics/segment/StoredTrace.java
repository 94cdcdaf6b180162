package dev.irbtrace.analytics.segment;

import static java.util.stream.Collectors.toSet;

import java.nio.file.Path;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.UnaryOperator;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/**
 * All the stored segments of one trace, and the gaps between them.
 *
 * @param segments in order
 * @param gaps the ranges of events that no segment holds
 * @param damage the files whose rows are left out
 */
public record StoredTrace(String traceId, List<Segment> segments, List<Gap> gaps, List<SegmentDamage> damage) {
    /** Missing events, of which none is later than {@code untilNanos}. That is the largest long if it is unknown. */
    public record Gap(long firstSequence, long eventCount, long untilNanos) {
        public static Gap before(Segment next, long firstSequence, long eventCount) {
            return new Gap(
                    firstSequence, eventCount, next.metadata().timesNanos().min());
        }
    }

    public SegmentMetadata metadata() {
        return SegmentMetadata.of(segments);
    }

    /** Where the rows begin: at 0, unless the oldest have been pruned. */
    public long beginNanos() {
        if (segments.stream().noneMatch(Segment::isPruned)) {
            return 0;
        }
        long firstKeptNanos = segments.stream()
                .filter(segment -> !segment.isPruned())
                .mapToLong(segment -> segment.metadata().timesNanos().min())
                .reduce(metadata().timesNanos().max(), Math::min);
        return Math.max(0, firstKeptNanos);
    }

    /** The metadata without the times that have been pruned. */
    public SegmentMetadata keptMetadata() {
        SegmentMetadata all = metadata();
        long beginNanos = beginNanos();
        return beginNanos == 0
                ? all
                : all.withTimes(
                        new SegmentMetadata.Span(beginNanos, all.timesNanos().max()));
    }

    public StoredTrace with(UnaryOperator<Segment> change) {
        return new StoredTrace(traceId, segments.stream().map(change).toList(), gaps, damage);
    }

    /** Leaves out damaged files, and the submissions that would look hung for lack of the completions among them. */
    public StoredTrace without(List<SegmentDamage> found) {
        Set<Path> damaged = found.stream().map(SegmentDamage::file).collect(toSet());
        Set<Path> lost = new HashSet<>(damaged);
        for (int i = 0; i < segments.size(); i++) {
            if (segments.get(i).files(SegmentFileKind.COMPLETIONS).stream().anyMatch(damaged::contains)) {
                segments.subList(Math.max(0, i - 1), i + 1)
                        .forEach(segment -> lost.addAll(segment.files(SegmentFileKind.SUBMISSIONS)));
            }
        }
        return new StoredTrace(
                traceId,
                segments.stream().map(segment -> segment.without(lost)).toList(),
                gaps,
                Stream.concat(damage.stream(), found.stream()).distinct().toList());
    }

    /**
     * The latest time at which events may be missing without a notice before {@code untilNanos} to say so: in a gap
     * after the beginning, or in a loss that is reported later. {@link Long#MIN_VALUE} if there is none.
     */
    public long unmarkedLossNanos(long untilNanos) {
        LongStream inGaps = gaps.stream().filter(gap -> gap.firstSequence() > 0).mapToLong(Gap::untilNanos);
        LongStream reportedLater = segments.stream()
                .map(Segment::metadata)
                .filter(metadata -> metadata.losses() > 0)
                .mapToLong(metadata -> metadata.timesNanos().max())
                .filter(endNanos -> endNanos >= untilNanos);
        return LongStream.concat(inGaps, reportedLater).max().orElse(Long.MIN_VALUE);
    }

    /** Whether it has its start and its end, and lost nothing in between. */
    public boolean isComplete() {
        SegmentMetadata metadata = metadata();
        return metadata.start() != null && metadata.end() != null && metadata.losses() == 0 && gaps.isEmpty();
    }
}
