package dev.irbtrace.miniport.passthrough;

import dev.irbtrace.miniport.ActiveIrb;
import dev.irbtrace.miniport.ata.Answer;
import dev.irbtrace.schema.DeviceDescription;
import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/** A real device behind calls that block. All but {@link #isQuick} and {@link #took} may come on any thread. */
interface Backend extends Closeable {
    DeviceDescription device();

    /** Whether the IRB is expected to take so little time that the event loop can wait for it. */
    default boolean isQuick(ActiveIrb irb) {
        return false;
    }

    /** Tells how long {@link #perform} took. */
    default void took(ActiveIrb irb, long nanos) {}

    /**
     * Carries out an ATA or packet command and fills in the answer.
     *
     * @param data the IRB's buffer or a view of it, which this thread may move about in
     */
    void perform(ActiveIrb irb, @Nullable ByteBuffer data, Answer answer) throws IOException;

    /** Makes all writes durable, for SHUTDOWN, POWER_REBOOT or a POWER_CHANGE to D3. */
    void prepareForPowerOff(ActiveIrb irb, Answer answer) throws IOException;
}
