package dev.irbtrace.transport.file;

import dev.irbtrace.schema.IrbtraceException;
import dev.irbtrace.schema.codec.MalformedBatchException;
import dev.irbtrace.schema.codec.TraceFormat;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Locale;
import java.util.zip.CRC32;
import java.util.zip.DataFormatException;
import java.util.zip.Inflater;
import org.apache.commons.compress.compressors.bzip2.BZip2CompressorInputStream;
import org.apache.commons.compress.compressors.snappy.SnappyCompressorInputStream;
import org.apache.commons.compress.compressors.xz.XZCompressorInputStream;
import org.apache.commons.compress.compressors.zstandard.ZstdCompressorInputStream;

/** The codecs of Avro's specification. Avro's own classes are not used because they expand a block without limit. */
enum BlockCodec {
    NULL,
    DEFLATE,
    SNAPPY,
    ZSTANDARD,
    BZIP2,
    XZ;

    /** Expansion stops here, one byte past the largest block that is accepted. */
    private static final int STOP_BYTES = TraceFormat.MAX_BATCH_BYTES + 1;

    static BlockCodec named(String codec, String file) {
        for (BlockCodec each : values()) {
            if (each.name().toLowerCase(Locale.ROOT).equals(codec)) {
                return each;
            }
        }
        throw new IrbtraceException(
                file + ": its Avro codec '" + codec.substring(0, Math.min(codec.length(), 40)) + "' is unknown",
                "Rewrite it with null, deflate, snappy, zstandard, bzip2 or xz");
    }

    /**
     * The content of a block in a new array, cut short just past {@link TraceFormat#MAX_BATCH_BYTES}.
     *
     * @throws MalformedBatchException if it is not valid in this codec
     */
    byte[] expand(byte[] bytes, int offset, int length) {
        try {
            return switch (this) {
                case NULL -> Arrays.copyOfRange(bytes, offset, offset + length);
                case DEFLATE -> inflate(bytes, offset, length);
                default -> Libraries.expand(this, bytes, offset, length);
            };
        } catch (IOException | DataFormatException | RuntimeException invalid) {
            throw new MalformedBatchException("it does not decompress");
        }
    }

    private static byte[] inflate(byte[] bytes, int offset, int length) throws DataFormatException {
        Inflater inflater = new Inflater(/* nowrap= */ true);
        try {
            inflater.setInput(bytes, offset, length);
            byte[] content = new byte[Math.min(Math.max(8 * length, 1024), 1 << 19)];
            int size = 0;
            while (!inflater.finished() && size < STOP_BYTES) {
                if (size == content.length) {
                    content = Arrays.copyOf(content, Math.min(4 * size, STOP_BYTES));
                }
                int count = inflater.inflate(content, size, content.length - size);
                if (count == 0 && !inflater.finished()) {
                    throw new DataFormatException("the stream does not end");
                }
                size += count;
            }
            return Arrays.copyOf(content, size);
        } finally {
            inflater.end();
        }
    }

    /** A class of its own, so that these libraries are loaded only for a file that needs them. */
    private static final class Libraries {
        private static final int SNAPPY_WINDOW_BYTES = 1 << 16;
        private static final int XZ_MEMORY_KIB = 66 << 10;

        static byte[] expand(BlockCodec codec, byte[] bytes, int offset, int length) throws IOException {
            // Avro follows a snappy stream with the CRC-32 of its content.
            int streamBytes = codec == SNAPPY ? length - Integer.BYTES : length;
            try (InputStream in = open(codec, new ByteArrayInputStream(bytes, offset, streamBytes))) {
                byte[] content = in.readNBytes(STOP_BYTES);
                if (codec == SNAPPY && content.length < STOP_BYTES) {
                    CRC32 crc = new CRC32();
                    crc.update(content);
                    if ((int) crc.getValue() != ByteBuffer.wrap(bytes).getInt(offset + streamBytes)) {
                        throw new IOException("wrong checksum");
                    }
                }
                return content;
            }
        }

        private static InputStream open(BlockCodec codec, InputStream in) throws IOException {
            return switch (codec) {
                case SNAPPY -> new SnappyCompressorInputStream(in, SNAPPY_WINDOW_BYTES);
                case ZSTANDARD -> new ZstdCompressorInputStream(in);
                case BZIP2 -> new BZip2CompressorInputStream(in);
                default ->
                    XZCompressorInputStream.builder()
                            .setInputStream(in)
                            .setMemoryLimitKiB(XZ_MEMORY_KIB)
                            .get();
            };
        }
    }
}
