package dev.irbtrace.transport.kafka;

import dev.irbtrace.schema.TraceSink;
import dev.irbtrace.transport.Backlog;
import dev.irbtrace.transport.KafkaSettings;
import dev.irbtrace.transport.batch.EncodingSink;
import java.util.function.Consumer;

/** A trace on its way to a topic. */
public final class KafkaSink extends EncodingSink implements Backlog {
    private final SpooledOutput output;

    private KafkaSink(SpooledOutput output) {
        super(output);
        this.output = output;
    }

    public static TraceSink forJob(KafkaAddress address, KafkaSettings settings, Consumer<String> warnings) {
        return new KafkaSink(new SpooledOutput(address, settings, false, warnings));
    }

    public static TraceSink forRecording(KafkaAddress address, KafkaSettings settings, Consumer<String> warnings) {
        return new KafkaSink(new SpooledOutput(address, settings, true, warnings));
    }

    /** The spool takes such a batch for one that was sent already. */
    @Override
    protected boolean passesOnRepeats() {
        return false;
    }

    @Override
    public long spoolBytes() {
        return output.spool().bytes();
    }

    @Override
    public long unsentEvents() {
        return output.spool().unsentEvents();
    }

    @Override
    public long lagNanos() {
        return output.spool().lagNanos();
    }

    @Override
    public void stopWaiting() {
        output.stopWaiting();
    }
}
