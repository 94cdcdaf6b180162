package dev.irbtrace.analytics.store;

import dev.irbtrace.analytics.json.JsonObject;
import dev.irbtrace.analytics.segment.Folders;
import dev.irbtrace.analytics.segment.Segment;
import dev.irbtrace.schema.IrbtraceException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.UUID;
import java.util.function.Supplier;

/** A store's folder: what lies where, and the locks that order those who use it. */
public final class Store {
    private static final int VERSION = 1;
    private static final String MARKER = "irbtrace-store.json";
    private static final String TRACES = "traces", REJECTED = "rejected", WORK = "_work", LOCKS = "_locks";

    private final Path folder;
    private final String id;

    private Store(Path folder, String id) {
        this.folder = folder;
        this.id = id;
    }

    public static boolean isStore(Path folder) {
        return Files.isRegularFile(folder.resolve(MARKER));
    }

    public static Store open(Path folder) {
        Path real = realPath(folder);
        return JsonObject.read(real.resolve(MARKER), marker -> {
            if (marker.number("version") != VERSION) {
                throw new IrbtraceException(
                        folder + ": is a store of version " + marker.number("version") + ", and this release reads "
                                + VERSION,
                        "Use a newer irbtrace");
            }
            return new Store(real, marker.text("id"));
        });
    }

    /** Opens a store, first making one of a folder that is missing or empty. */
    public static Store create(Path folder) {
        if (Files.exists(folder) && !Files.isDirectory(folder)) {
            throw new IrbtraceException(folder + ": is a file, and a store is a folder", "Name a new or empty folder");
        }
        // Another worker may be creating it just now.
        boolean isEmpty = Folders.list(folder).stream()
                .allMatch(entry -> entry.getFileName().toString().matches("\\..*|lost\\+found|" + LOCKS));
        if (!isStore(folder)) {
            if (!isEmpty) {
                throw new IrbtraceException(folder + ": is neither a store nor empty", "Name a new or empty folder");
            }
            Folders.create(folder.resolve(LOCKS));
            new Store(realPath(folder), UUID.randomUUID().toString()).initialise();
        }
        Store store = open(folder);
        Folders.create(folder.resolve(LOCKS));
        return store;
    }

    /** Differs from that of every other store. */
    public String id() {
        return id;
    }

    public Path folder() {
        return folder;
    }

    Path rejectedFolder() {
        return folder.resolve(REJECTED);
    }

    Path workFolder() {
        return folder.resolve(WORK);
    }

    Path traceFolder(String traceId) {
        return folder.resolve(TRACES).resolve(Segment.traceFolderName(traceId));
    }

    List<Path> traceFolders() {
        return Folders.list(folder.resolve(TRACES));
    }

    /** All segments in a trace's folder, in order. After a crash, some may lie within a merged one. */
    static List<EventRange> allRanges(Path traceFolder) {
        return Folders.list(traceFolder).stream()
                .map(EventRange::ofFolder)
                .filter(Objects::nonNull)
                .sorted()
                .toList();
    }

    /** The segments that count, in order. */
    static List<EventRange> ranges(Path traceFolder) {
        List<EventRange> ranges = new ArrayList<>();
        for (EventRange range : allRanges(traceFolder)) {
            if (ranges.isEmpty()
                    || range.first() >= ranges.get(ranges.size() - 1).next()) {
                ranges.add(range);
            }
        }
        return ranges;
    }

    /** Runs {@code work} while no other process adds or removes a segment. */
    <T> T exclusively(Supplier<T> work) {
        FolderLock lock = FolderLock.take(lockFile("writers"), false);
        try (lock) {
            return work.get();
        }
    }

    /** Readers share it for as long as they query. Segments are removed only by one who holds it alone. */
    Path readersLock() {
        return lockFile("readers");
    }

    Path compactionLock() {
        return lockFile("compaction");
    }

    private Path lockFile(String name) {
        return folder.resolve(LOCKS).resolve(name);
    }

    private void initialise() {
        FolderLock lock = FolderLock.take(lockFile("writers"), false);
        try (lock) {
            if (!isStore(folder)) {
                FolderLock.take(readersLock(), false).close();
                byte[] marker =
                        new JsonObject().with("version", VERSION).with("id", id).toBytes();
                Durable.write(folder.resolve(MARKER), marker, lockFile(MARKER));
            }
        }
    }

    private static Path realPath(Path folder) {
        try {
            return folder.toRealPath();
        } catch (IOException failure) {
            throw IrbtraceException.io(folder, "read", failure);
        }
    }
}
