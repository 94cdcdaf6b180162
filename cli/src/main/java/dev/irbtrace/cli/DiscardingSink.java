package dev.irbtrace.cli;

import dev.irbtrace.schema.ForwardingListener;
import dev.irbtrace.schema.TraceSink;
import dev.irbtrace.schema.codec.BatchEncoder;

/** Takes a trace and keeps nothing, so that the code that records can be warmed up. */
final class DiscardingSink extends ForwardingListener implements TraceSink {
    DiscardingSink() {
        super(new BatchEncoder((header, bytes, length) -> {}));
    }

    @Override
    public void flush() {}

    @Override
    public void close() {}
}
