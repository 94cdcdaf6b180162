package dev.irbtrace.formats.input;

import com.github.luben.zstd.ZstdInputStreamNoFinalizer;
import java.io.BufferedInputStream;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.HexFormat;
import java.util.List;
import java.util.zip.GZIPInputStream;
import org.apache.commons.compress.compressors.bzip2.BZip2CompressorInputStream;
import org.tukaani.xz.XZInputStream;

/** The compressed formats, told by their first bytes. Each has a class body, so that its library loads on first use. */
enum Compression {
    GZIP("1f8b08") {
        @Override
        InputStream open(InputStream in) throws IOException {
            // GZIPInputStream looks for a further member only while available() promises one.
            InputStream eager = new FilterInputStream(in) {
                @Override
                public int available() {
                    return 1;
                }
            };
            return new GZIPInputStream(eager, BUFFER_BYTES);
        }
    },
    /** The second signature is the skippable frame that pzstd begins with. */
    ZSTD("28b52ffd", "502a4d18") {
        @Override
        InputStream open(InputStream in) throws IOException {
            return new ZstdInputStreamNoFinalizer(in);
        }
    },
    XZ("fd377a585a00") {
        @Override
        InputStream open(InputStream in) throws IOException {
            return new XZInputStream(in, XZ_MEMORY_LIMIT_KIB);
        }
    },
    BZIP2("425a68") {
        @Override
        InputStream open(InputStream in) throws IOException {
            return new BZip2CompressorInputStream(in, true);
        }
    };

    private static final int BUFFER_BYTES = 1 << 16;
    private static final int SIGNATURE_BYTES = 6;

    /** Enough for {@code xz -9}. */
    private static final int XZ_MEMORY_LIMIT_KIB = 80 << 10;

    @SuppressWarnings("ImmutableEnumChecker") // List.of is immutable.
    private final List<String> signaturesHex;

    Compression(String... signaturesHex) {
        this.signaturesHex = List.of(signaturesHex);
    }

    abstract InputStream open(InputStream in) throws IOException;

    /** The content of {@code raw}, compressed or not. */
    static InputStream content(InputStream raw) throws IOException {
        InputStream in = new BufferedInputStream(raw);
        String head = HexFormat.of().formatHex(Input.peek(in, SIGNATURE_BYTES));
        for (Compression compression : values()) {
            for (String signature : compression.signaturesHex) {
                if (head.startsWith(signature)) {
                    return new BufferedInputStream(compression.open(in));
                }
            }
        }
        return in;
    }
}
