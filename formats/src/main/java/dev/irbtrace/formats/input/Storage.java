package dev.irbtrace.formats.input;

import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;

/** Bytes that can be read at any position. */
interface Storage extends Closeable {
    /** The number of bytes read, or -1 at the end. */
    int read(ByteBuffer into, long position) throws IOException;

    static Storage of(FileChannel file) {
        return new Storage() {
            @Override
            public int read(ByteBuffer into, long position) throws IOException {
                return file.read(into, position);
            }

            @Override
            public void close() throws IOException {
                file.close();
            }
        };
    }

    static Storage of(byte[] bytes) {
        return new Storage() {
            @Override
            public int read(ByteBuffer into, long position) {
                int count = (int) Math.min(into.remaining(), bytes.length - position);
                into.put(bytes, (int) position, count);
                return position == bytes.length ? -1 : count;
            }

            @Override
            public void close() {}
        };
    }
}
