package dev.irbtrace.formats.input;

/** One line or record cannot be used. It is counted and skipped, so it is cheap: it has no stack trace. */
public final class BadRecordException extends RuntimeException {
    /** @param cause a sentence without its full stop, and without the file and line */
    public BadRecordException(String cause) {
        super(cause, null, false, false);
    }
}
