package dev.irbtrace.analytics.segment;

import dev.irbtrace.schema.IrbtraceException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.NoSuchFileException;
import java.nio.file.NotDirectoryException;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;

/** File operations whose failures are put into words. */
public final class Folders {
    private Folders() {}

    public static Path create(Path folder) {
        try {
            return Files.createDirectories(folder);
        } catch (IOException failure) {
            throw IrbtraceException.io(folder, "create the folder", failure);
        }
    }

    /** In order of name; empty if there is no such folder. */
    public static List<Path> list(Path folder) {
        try (Stream<Path> entries = Files.list(folder)) {
            return entries.sorted().toList();
        } catch (NoSuchFileException | NotDirectoryException absent) {
            return List.of();
        } catch (IOException failure) {
            throw IrbtraceException.io(folder, "list", failure);
        }
    }

    /** Removes a file, or a folder with all in it. Links are not followed. */
    public static void delete(Path path) {
        if (Files.isDirectory(path, LinkOption.NOFOLLOW_LINKS)) {
            list(path).forEach(Folders::delete);
        }
        try {
            Files.deleteIfExists(path);
        } catch (IOException failure) {
            throw IrbtraceException.io(path, "remove", failure);
        }
    }
}
