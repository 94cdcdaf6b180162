package dev.irbtrace.analytics.store;

import dev.irbtrace.analytics.segment.Folders;
import dev.irbtrace.analytics.segment.Segment;
import dev.irbtrace.schema.IrbtraceException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.UUID;

/** One writer's folder within the store, where segments are made. What a dead writer left is cleared by the next. */
final class Workspace implements AutoCloseable {
    private static final String LOCK = "alive";

    private final Store store;
    private final Path folder;
    private final FolderLock alive;
    private long pathCount;

    Workspace(Store store) {
        this.store = store;
        folder = store.workFolder().resolve(UUID.randomUUID().toString());
        alive = store.exclusively(() -> {
            Folders.list(store.workFolder()).forEach(Workspace::clearIfAbandoned);
            return FolderLock.take(Folders.create(folder).resolve(LOCK), false);
        });
    }

    Store store() {
        return store;
    }

    /** A path that nothing else uses. */
    Path newPath() {
        return folder.resolve(Long.toString(pathCount++));
    }

    /** Adds the manifest and syncs all files, so that the segment can be renamed into place. */
    void seal(Segment segment, EventRange range) {
        Path manifest = segment.folder().resolve(Manifest.FILE_NAME);
        try {
            Files.write(manifest, Manifest.of(segment, range));
        } catch (IOException failure) {
            throw IrbtraceException.io(manifest, "write", failure);
        }
        Durable.sync(segment.folder());
    }

    /** Adds a segment to the store, or drops it and returns false if another writer has added any of its events. */
    boolean publish(Segment segment, EventRange range) {
        seal(segment, range);
        Path trace = store.traceFolder(segment.traceId());
        return store.exclusively(() -> {
            if (Store.allRanges(trace).stream().anyMatch(range::overlaps)) {
                Folders.delete(segment.folder());
                return false;
            }
            Durable.move(segment.folder(), trace.resolve(range.folderName()));
            return true;
        });
    }

    @Override
    public void close() {
        store.exclusively(() -> {
            alive.close();
            Folders.delete(folder);
            return folder;
        });
    }

    private static void clearIfAbandoned(Path other) {
        FolderLock lock = Files.isDirectory(other) ? FolderLock.tryTake(other.resolve(LOCK), false, 0) : null;
        if (lock != null) {
            lock.close();
            Folders.delete(other);
        }
    }
}
