package dev.irbtrace.transport;

/** What a sink has accepted and not yet delivered. Kafka sinks implement it. Any thread may call these methods. */
public interface Backlog {
    /** The bytes that wait in the local spool, those of earlier runs included. */
    long spoolBytes();

    /** The events of this trace that are in the spool and that the broker has not acknowledged. */
    long unsentEvents();

    /** How long the oldest unacknowledged batch has waited; 0 when there is none. */
    long lagNanos();

    /**
     * Tells the sink that its writer is about to end. From now on a full spool grows past its limit instead of making
     * the writer wait, so that the last events are kept and a stop does not depend on the broker.
     */
    void stopWaiting();
}
