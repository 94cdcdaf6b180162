package dev.irbtrace.miniport.storage;

import dev.irbtrace.io.LazyTempFile;
import java.io.Closeable;
import java.io.IOException;
import java.nio.channels.FileChannel;

/** The unlinked sparse file and the cache of extents that one controller's {@link SparseMedium} instances share. */
public final class SpillFile implements Closeable {
    /** The file is handed out in pieces of this size, which take no space until they are written. */
    static final int CHUNK_BYTES = 1 << 26;

    static final String NAME = "the emulated disks' temporary file";

    /** 12 MiB, which hold about 350,000 extents. */
    private static final int MAX_LOADED_LEAVES = 3072;

    final LeafCache leaves;

    private final LazyTempFile file = new LazyTempFile(NAME);
    private long chunkCount;

    public SpillFile() {
        this(MAX_LOADED_LEAVES);
    }

    /** @param maxLoadedLeaves at least 2 */
    SpillFile(int maxLoadedLeaves) {
        leaves = new LeafCache(this, maxLoadedLeaves);
    }

    /** The position of a fresh chunk. */
    long allocateChunk() {
        return chunkCount++ * CHUNK_BYTES;
    }

    FileChannel file() throws IOException {
        return file.channel();
    }

    @Override
    public void close() {
        file.close();
    }
}
