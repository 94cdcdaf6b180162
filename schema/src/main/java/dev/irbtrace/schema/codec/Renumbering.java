package dev.irbtrace.schema.codec;

/** Gives an encoded batch another place in its trace. */
public final class Renumbering {
    private Renumbering() {}

    /** Hands {@code consumer} the batch in the first {@code length} bytes, numbered from {@code firstSequence}. */
    public static void from(long firstSequence, byte[] bytes, int length, BatchEncoder.BatchConsumer consumer) {
        AvroInput in = new AvroInput(bytes, 0, length);
        BatchHeader old = BatchHeader.read(in);
        if (old.firstSequence() == firstSequence) {
            consumer.accept(old, bytes, length);
            return;
        }
        BatchHeader header = new BatchHeader(old.traceId(), old.startEpochNanos(), firstSequence, old.eventCount());
        AvroOutput out = new AvroOutput();
        header.write(out);
        out.writeRaw(bytes, length - in.remaining(), in.remaining());
        consumer.accept(header, out.array(), out.length());
    }
}
