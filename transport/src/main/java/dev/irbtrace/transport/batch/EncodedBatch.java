package dev.irbtrace.transport.batch;

import dev.irbtrace.schema.TraceListener;
import dev.irbtrace.schema.codec.AvroInput;
import dev.irbtrace.schema.codec.BatchDecoder;
import dev.irbtrace.schema.codec.BatchHeader;
import dev.irbtrace.schema.codec.MalformedBatchException;

/** One Batch record of the schema, still encoded: {@code length} bytes from {@code offset}, its header included. */
public final class EncodedBatch {
    private final BatchHeader header;
    private final byte[] bytes;
    private final int offset;
    private final int length;

    /**
     * Reads the header, and keeps {@code bytes} without a copy.
     *
     * @throws MalformedBatchException if there is no valid header
     */
    public EncodedBatch(byte[] bytes, int offset, int length) {
        this.header = BatchHeader.read(new AvroInput(bytes, offset, length));
        this.bytes = bytes;
        this.offset = offset;
        this.length = length;
    }

    public BatchHeader header() {
        return header;
    }

    public byte[] bytes() {
        return bytes;
    }

    public int offset() {
        return offset;
    }

    public int length() {
        return length;
    }

    /** Delivers the events. A {@link MalformedBatchException} may come after some of them. */
    public void decode(BatchDecoder decoder, TraceListener listener) {
        AvroInput in = new AvroInput(bytes, offset, length);
        decoder.decodeEvents(BatchHeader.read(in), in, listener);
        if (in.remaining() > 0) {
            throw new MalformedBatchException(in.remaining() + " bytes follow the batch");
        }
    }
}
