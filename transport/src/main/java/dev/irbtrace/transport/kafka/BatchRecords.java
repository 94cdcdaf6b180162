package dev.irbtrace.transport.kafka;

import dev.irbtrace.schema.codec.MalformedBatchException;
import dev.irbtrace.schema.codec.TraceFormat;
import dev.irbtrace.transport.batch.EncodedBatch;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import org.jspecify.annotations.Nullable;

/** A batch as the value of a Kafka record: Avro's single-object encoding. */
public final class BatchRecords {
    private static final short MARKER = 0x01C3;
    private static final int PREFIX_BYTES = Short.BYTES + Long.BYTES;

    private BatchRecords() {}

    public static byte[] encode(EncodedBatch batch) {
        byte[] value = new byte[PREFIX_BYTES + batch.length()];
        ByteBuffer.wrap(value)
                .order(ByteOrder.LITTLE_ENDIAN)
                .putShort(MARKER)
                .putLong(TraceFormat.FINGERPRINT)
                .put(batch.bytes(), batch.offset(), batch.length());
        return value;
    }

    /** Reads as far as the batch's header, and throws a {@link MalformedBatchException} if there is none. */
    public static EncodedBatch decode(byte @Nullable [] value) {
        if (value == null || value.length < PREFIX_BYTES) {
            throw new MalformedBatchException("it is too short for a batch");
        }
        ByteBuffer prefix = ByteBuffer.wrap(value).order(ByteOrder.LITTLE_ENDIAN);
        if (prefix.getShort() != MARKER) {
            throw new MalformedBatchException("it is not in Avro's single-object encoding");
        }
        if (prefix.getLong() != TraceFormat.FINGERPRINT) {
            throw new MalformedBatchException("its schema is not the one that this release reads");
        }
        if (value.length - PREFIX_BYTES > TraceFormat.MAX_BATCH_BYTES) {
            throw new MalformedBatchException("it is larger than 16 MiB");
        }
        return new EncodedBatch(value, PREFIX_BYTES, value.length - PREFIX_BYTES);
    }
}
