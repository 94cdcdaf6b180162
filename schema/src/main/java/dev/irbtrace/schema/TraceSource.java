package dev.irbtrace.schema;

/** One trace, read once from start to end in bounded memory. Failures are {@link IrbtraceException}s. */
public interface TraceSource extends AutoCloseable {
    /**
     * Delivers the next few events, at most some tens of thousands and possibly none.
     *
     * @return false once nothing is left; that call may still have delivered events
     */
    boolean poll(TraceListener listener);

    /** Delivers all remaining events. */
    default void readAll(TraceListener listener) {
        boolean more = true;
        while (more) {
            more = poll(listener);
        }
    }

    @Override
    void close();
}
