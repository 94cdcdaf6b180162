package dev.irbtrace.io;

import dev.irbtrace.schema.IrbtraceException;
import java.io.Closeable;
import java.io.IOException;
import java.nio.channels.FileChannel;
import org.jspecify.annotations.Nullable;

/** An unlinked temporary file that is made on first use, so that work that fits in memory needs no disk. */
public final class LazyTempFile implements Closeable {
    private final String name;
    private @Nullable FileChannel channel;

    /** @param name what a message calls it */
    public LazyTempFile(String name) {
        this.name = name;
    }

    public FileChannel channel() throws IOException {
        if (channel == null) {
            channel = TempDirectory.openUnlinkedFile();
        }
        return channel;
    }

    @Override
    public void close() {
        try {
            if (channel != null) {
                channel.close();
            }
        } catch (IOException failure) {
            throw IrbtraceException.io(name, "close", failure);
        }
    }
}
