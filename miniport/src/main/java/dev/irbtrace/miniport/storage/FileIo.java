package dev.irbtrace.miniport.storage;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;

/** Whole positional reads and writes at absolute buffer indexes, and zeroes. Nothing here allocates. */
public final class FileIo {
    private static final byte[] ZEROES = new byte[1 << 16];

    // The JDK copies a heap buffer through a direct one of the same size, which it then keeps.
    private static final int HEAP_STEP_BYTES = 1 << 20;

    private FileIo() {}

    /** What lies past the end of the file reads as zeroes. */
    public static void read(FileChannel file, long offset, ByteBuffer data, int index, int lengthBytes)
            throws IOException {
        int position = data.position();
        int limit = data.limit();
        int done = 0;
        try {
            for (int count = 0; count >= 0 && done < lengthBytes; done += Math.max(0, count)) {
                count = file.read(window(data, index + done, lengthBytes - done), offset + done);
            }
        } finally {
            data.limit(limit).position(position);
        }
        zero(data, index + done, lengthBytes - done);
    }

    public static void write(FileChannel file, long offset, ByteBuffer data, int index, int lengthBytes)
            throws IOException {
        int position = data.position();
        int limit = data.limit();
        try {
            for (int done = 0; done < lengthBytes; ) {
                done += file.write(window(data, index + done, lengthBytes - done), offset + done);
            }
        } finally {
            data.limit(limit).position(position);
        }
    }

    public static void zero(ByteBuffer data, int index, int lengthBytes) {
        for (int done = 0; done < lengthBytes; done += ZEROES.length) {
            data.put(index + done, ZEROES, 0, Math.min(ZEROES.length, lengthBytes - done));
        }
    }

    public static boolean isZero(ByteBuffer data, int index, int lengthBytes) {
        int done = 0;
        while (done + Long.BYTES <= lengthBytes && data.getLong(index + done) == 0) {
            done += Long.BYTES;
        }
        while (done < lengthBytes && data.get(index + done) == 0) {
            done++;
        }
        return done == lengthBytes;
    }

    private static ByteBuffer window(ByteBuffer data, int index, int lengthBytes) {
        return data.limit(index + (data.isDirect() ? lengthBytes : Math.min(lengthBytes, HEAP_STEP_BYTES)))
                .position(index);
    }
}
