package dev.irbtrace.formats.input;

import java.io.IOException;

/** Bytes to parse. Unlike a stream, a live feed returns from a read with nothing, so that its reader can flush. */
public interface Feed extends AutoCloseable {
    /** The number of bytes read, which is 0 at a live feed's tick and -1 at the end. */
    int read(byte[] into, int offset, int length) throws IOException;

    @Override
    void close() throws IOException;
}
