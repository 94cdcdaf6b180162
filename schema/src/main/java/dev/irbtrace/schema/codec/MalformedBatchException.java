package dev.irbtrace.schema.codec;

/** Bytes that are no batch. The message is a bare cause, to which the caller adds the place and the remedy. */
public final class MalformedBatchException extends RuntimeException {
    public MalformedBatchException(String cause) {
        super(cause);
    }
}
