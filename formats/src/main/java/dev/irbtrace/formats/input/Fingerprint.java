package dev.irbtrace.formats.input;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.zip.CRC32;
import java.util.zip.CRC32C;

/** 64 bits that tell inputs apart. Two different CRCs cover every byte, at the speed of memory. */
final class Fingerprint {
    private static final long GOLDEN_RATIO = 0x9E37_79B9_7F4A_7C15L;

    private Fingerprint() {}

    static long of(Storage file) throws IOException {
        CRC32 ieee = new CRC32();
        CRC32C castagnoli = new CRC32C();
        ByteBuffer buffer = ByteBuffer.allocate(1 << 16);
        long length = 0;
        while (file.read(buffer.clear(), length) > 0) {
            length += buffer.position();
            ieee.update(buffer.flip());
            castagnoli.update(buffer.flip());
        }
        return (ieee.getValue() << 32 | castagnoli.getValue()) + length * GOLDEN_RATIO;
    }
}
