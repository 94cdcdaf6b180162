package dev.irbtrace.transport.file;

import dev.irbtrace.schema.IrbtraceException;
import dev.irbtrace.schema.codec.AvroInput;
import dev.irbtrace.schema.codec.MalformedBatchException;
import dev.irbtrace.schema.codec.TraceFormat;
import java.io.IOException;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import org.apache.avro.Schema;
import org.apache.avro.SchemaNormalization;
import org.jspecify.annotations.Nullable;

/** The header of a {@link Container} whose schema is that of a trace. */
final class ContainerHeader {
    private static final int MAX_BYTES = 1 << 20;
    private static final String IMPORT_HINT = "Convert other formats with irbtrace import";

    final BlockCodec codec;
    final byte[] sync;

    private ContainerHeader(BlockCodec codec, byte[] sync) {
        this.codec = codec;
        this.sync = sync;
    }

    /** Consumes the header, or returns null if the stream ends within it. */
    static @Nullable ContainerHeader read(ByteWindow window, String name) throws IOException {
        window.fill(Container.MAGIC.length);
        if (!window.matches(0, Arrays.copyOf(Container.MAGIC, Math.min(window.held(), Container.MAGIC.length)))) {
            throw new IrbtraceException(name + ": is no trace: it does not begin as an Avro file does", IMPORT_HINT);
        }
        while (window.fill(Container.MAGIC.length)) {
            try {
                return parse(window, name);
            } catch (MalformedBatchException incomplete) {
                if (window.held() > MAX_BYTES) {
                    throw new IrbtraceException(
                            name + ": its Avro header is damaged, or larger than 1 MiB", "Use another copy");
                }
                if (!window.fill(window.held() + 1)) {
                    break;
                }
            }
        }
        return null;
    }

    boolean hasChecksums() {
        return Container.startsWith(sync, Container.CHECKSUM_MARK);
    }

    private static ContainerHeader parse(ByteWindow window, String name) {
        AvroInput in = new AvroInput(
                window.array(), window.start() + Container.MAGIC.length, window.held() - Container.MAGIC.length);
        Map<String, String> metadata = readMetadata(in);
        if (in.remaining() < Container.SYNC_BYTES) {
            throw new MalformedBatchException("the sync marker is missing");
        }
        int end = in.position() + Container.SYNC_BYTES;
        byte[] sync = Arrays.copyOfRange(window.array(), in.position(), end);
        String schema = metadata.getOrDefault(Container.SCHEMA_KEY, "");
        if (!schema.equals(Container.SCHEMA)) {
            ForeignSchema.requireEquivalent(schema, name);
        }
        BlockCodec codec = BlockCodec.named(metadata.getOrDefault(Container.CODEC_KEY, "null"), name);
        window.consume(end - window.start());
        return new ContainerHeader(codec, sync);
    }

    private static Map<String, String> readMetadata(AvroInput in) {
        Map<String, String> metadata = new HashMap<>();
        for (long count = in.readLong(); count != 0; count = in.readLong()) {
            if (count < 0) {
                // A negative count is followed by a size in bytes.
                in.readLong();
            }
            for (long left = Math.abs(count); left > 0; left--) {
                metadata.put(in.readString(), in.readString());
            }
        }
        return metadata;
    }

    /** A class of its own, so that Avro's parser is loaded only for a file that another library wrote. */
    private static final class ForeignSchema {
        static void requireEquivalent(String json, String name) {
            Schema schema;
            long fingerprint;
            try {
                schema = new Schema.Parser().parse(json);
                fingerprint = SchemaNormalization.parsingFingerprint64(schema);
            } catch (RuntimeException | StackOverflowError invalid) {
                throw new IrbtraceException(name + ": the schema in its Avro header is damaged", "Use another copy");
            }
            if (fingerprint == TraceFormat.FINGERPRINT) {
                return;
            }
            throw schema.getFullName().equals("dev.irbtrace.Batch")
                    ? new IrbtraceException(
                            name + ": its schema is not the one that this release reads",
                            "If it is not damaged, read it with the release that wrote it")
                    : new IrbtraceException(
                            name + ": is no trace: it is an Avro file of " + schema.getFullName(), IMPORT_HINT);
        }
    }
}
