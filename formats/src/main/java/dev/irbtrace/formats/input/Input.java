package dev.irbtrace.formats.input;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.Predicate;

/** One file or pipe to import. Its start can be looked at before it is read. Failures are IrbtraceExceptions. */
public abstract class Input implements AutoCloseable {
    /** How much is looked at to tell the format. */
    static final int SAMPLE_BYTES = 1 << 16;

    private final String name;

    Input(String name) {
        this.name = name;
    }

    /** A regular file, compressed or not. */
    public static Input file(Path file) {
        return StoredInput.open(file);
    }

    /** A stream that ends, compressed or not. It is kept, if long in a temporary file, so that its content can name it. */
    public static Input pipe(InputStream in, String name) {
        return StoredInput.collect(in, name);
    }

    /** Plain text that is read as it comes. The caller closes the stream. */
    public static Input live(InputStream in, String name) {
        return new LiveInput(in, name);
    }

    /** The first bytes of a stream that supports marks, which is left where it was. */
    public static byte[] peek(InputStream in, int lengthBytes) throws IOException {
        in.mark(lengthBytes);
        byte[] head = in.readNBytes(lengthBytes);
        in.reset();
        return head;
    }

    /** For messages. */
    public final String name() {
        return name;
    }

    public boolean isLive() {
        return false;
    }

    /** Equal for equal content. Empty where not all content can be seen in advance. */
    public abstract OptionalLong fingerprint();

    /** The start of the content. */
    public abstract Sample sample();

    /** Looks through the content piece by piece, and returns the first piece that passes {@code test}. */
    public abstract Optional<Sample> search(Predicate<Sample> test);

    /** All the content, decompressed, with wide text as UTF-8. To be called once. */
    public abstract Feed feed();

    @Override
    public abstract void close();
}
