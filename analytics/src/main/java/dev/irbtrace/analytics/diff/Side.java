package dev.irbtrace.analytics.diff;

import dev.irbtrace.analytics.TraceDatabase;
import dev.irbtrace.schema.ForwardingListener;
import dev.irbtrace.schema.TraceSource;
import dev.irbtrace.schema.TraceStart;

/**
 * One of the two traces.
 *
 * @param name what the user called it
 * @param loadedId its id in the database
 * @param traceId its own id, which differs where it was loaded under another so that two copies stay apart
 */
public record Side(String name, String loadedId, String traceId) {
    /** Reads and closes {@code source}, under an id that no other side has. */
    public static Side load(TraceDatabase database, String name, TraceSource source) {
        String loadedId = "side-" + database.traceIds().size();
        String[] traceId = {loadedId};
        try (source) {
            source.readAll(new ForwardingListener(database.newListener()) {
                @Override
                public void onStart(TraceStart start) {
                    traceId[0] = start.traceId();
                    super.onStart(start.withTraceId(loadedId));
                }
            });
        }
        return new Side(name, loadedId, traceId[0]);
    }
}
