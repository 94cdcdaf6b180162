package dev.irbtrace.miniport.emulated;

import dev.irbtrace.miniport.ata.IdentifyData;
import java.io.Closeable;
import java.io.IOException;

/** The device at the far end of the link. It knows commands and data, and nothing of queues or of time passing. */
interface Drive extends Closeable {
    IdentifyData identify();

    /** A sleeping drive answers nothing until it is reset. */
    boolean isAsleep();

    /** Notes that a command starts, and returns whether the medium must spin up for it first. */
    boolean begin(Command command, long nowNanos);

    /** Whether its cache may serve the command, as the drive is now set. */
    boolean mayCache(Command command);

    /** Carries the command out, or fails it as its verdict says, and fills in its answer. */
    void execute(Command command, long nowNanos) throws IOException;

    /** Writes the cache back. */
    void flush() throws IOException;

    /** Writes the cache back and spins down. */
    void standBy() throws IOException;

    void reset();

    /** Loses the cache and all settings. */
    void cutPower();
}
