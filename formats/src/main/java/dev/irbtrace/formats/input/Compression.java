package dev.irbtrace.formats.input;

import com.github.luben.zstd.ZstdInputStreamNoFinalizer;
import java.io.BufferedInputStream;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.HexFormat;
import java.util.zip.GZIPInputStream;
import org.apache.commons.compress.compressors.bzip2.BZip2CompressorInputStream;
import org.tukaani.xz.XZInputStream;

/** The compressed formats, told by their first bytes. Each library is named in a class that loads on first use. */
final class Compression {
    private static final int SIGNATURE_BYTES = 6;

    /** The skippable frame that pzstd begins with. */
    private static final String ZSTD_SKIPPABLE = "502a4d18";

    private Compression() {}

    /** The content of {@code raw}, compressed or not. It supports marks. */
    static InputStream content(InputStream raw) throws IOException {
        InputStream in = new BufferedInputStream(raw);
        String head = HexFormat.of().formatHex(Input.peek(in, SIGNATURE_BYTES));
        if (head.startsWith("1f8b08")) {
            return new BufferedInputStream(Gzip.open(in));
        } else if (head.startsWith("28b52ffd") || head.startsWith(ZSTD_SKIPPABLE)) {
            return new BufferedInputStream(Zstd.open(in));
        } else if (head.startsWith("fd377a585a00")) {
            return new BufferedInputStream(Xz.open(in));
        }
        return head.startsWith("425a68") ? new BufferedInputStream(Bzip2.open(in)) : in;
    }

    private static final class Gzip {
        static InputStream open(InputStream in) throws IOException {
            // GZIPInputStream looks for a further member only while available() promises one.
            InputStream eager = new FilterInputStream(in) {
                @Override
                public int available() {
                    return 1;
                }
            };
            return new GZIPInputStream(eager, ByteWindow.CAPACITY_BYTES);
        }
    }

    private static final class Zstd {
        static InputStream open(InputStream in) throws IOException {
            return new ZstdInputStreamNoFinalizer(in);
        }
    }

    private static final class Xz {
        /** Enough for {@code xz -9}. */
        private static final int MEMORY_LIMIT_KIB = 80 << 10;

        static InputStream open(InputStream in) throws IOException {
            return new XZInputStream(in, MEMORY_LIMIT_KIB);
        }
    }

    private static final class Bzip2 {
        static InputStream open(InputStream in) throws IOException {
            return new BZip2CompressorInputStream(in, true);
        }
    }
}
