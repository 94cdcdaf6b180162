package dev.irbtrace.analytics.segment;

import java.util.List;

/**
 * All that there is of one trace.
 *
 * @param segments in order
 * @param gaps the runs of events that no segment holds
 */
public record StoredTrace(String traceId, List<Segment> segments, List<Gap> gaps) {
    public record Gap(long firstSequence, long eventCount) {}

    public TraceFacts facts() {
        return TraceFacts.of(segments);
    }

    /** Whether it has its start and its end, and lost nothing in between. */
    public boolean isComplete() {
        TraceFacts facts = facts();
        return facts.start() != null && facts.end() != null && facts.losses() == 0 && gaps.isEmpty();
    }
}
