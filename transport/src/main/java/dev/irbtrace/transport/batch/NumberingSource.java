package dev.irbtrace.transport.batch;

import static java.util.Objects.requireNonNull;

import dev.irbtrace.schema.TraceListener;
import dev.irbtrace.schema.TraceSource;
import dev.irbtrace.schema.TraceStart;
import dev.irbtrace.schema.codec.BatchDecoder;
import dev.irbtrace.schema.codec.BatchHeader;
import dev.irbtrace.schema.codec.EventList;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Numbers the events of a source that has no numbers, such as an importer, from 0. Its batches hold copies of the
 * events, because encoding and decoding them makes a query on a blktrace a fifth slower.
 */
public final class NumberingSource implements EventBatchSource {
    private final TraceSource source;
    private EventList pending = new EventList(new ArrayList<>());
    private @Nullable TraceStart start;
    private long nextSequence;
    private boolean hasMore = true;

    public NumberingSource(TraceSource source) {
        this.source = source;
    }

    @Override
    public @Nullable EventBatch next() {
        hasMore = hasMore && source.poll(pending);
        List<Object> events = pending.events();
        if (events.isEmpty()) {
            return null;
        } else if (events.get(0) instanceof TraceStart first) {
            start = first;
        }
        TraceStart trace = requireNonNull(start, "events came before the start of the trace");
        BatchHeader header = new BatchHeader(trace.traceId(), trace.startEpochNanos(), nextSequence, events.size());
        EventBatch batch = new CopiedEvents(header, events);
        nextSequence = header.nextSequence();
        pending = new EventList(new ArrayList<>(header.eventCount()));
        return batch;
    }

    @Override
    public boolean isExhausted() {
        return !hasMore;
    }

    @Override
    public void close() {
        source.close();
    }

    private record CopiedEvents(BatchHeader header, List<Object> events) implements EventBatch {
        @Override
        public EventBatch withTraceId(String traceId) {
            return new CopiedEvents(header.withTraceId(traceId), events);
        }

        @Override
        public void decode(BatchDecoder unused, long from, long to, TraceListener listener) {
            for (int i = (int) (from - header.firstSequence()); i < to - header.firstSequence(); i++) {
                Object event = events.get(i);
                EventList.deliver(
                        event instanceof TraceStart start ? start.withTraceId(header.traceId()) : event, listener);
            }
        }
    }
}
