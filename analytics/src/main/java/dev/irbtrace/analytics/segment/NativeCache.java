package dev.irbtrace.analytics.segment;

import java.io.IOException;
import java.io.InputStream;
import java.net.URL;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.Locale;
import java.util.UUID;

/**
 * Spares DuckDB's driver from inflating its 70 MB library at each start. The driver copies the first one that it finds
 * on the class path, so the launcher puts a folder of the user's in front, and this fills it.
 */
final class NativeCache {
    /** Names that folder, which is for one version of the driver. */
    private static final String PROPERTY = "irbtrace.native.cache";

    private NativeCache() {}

    static synchronized void fill() {
        String folder = System.getProperty(PROPERTY);
        if (folder != null) {
            fill(Path.of(folder));
        }
    }

    static void fill(Path folder) {
        Path cached = folder.resolve(libraryName());
        URL packed = Files.exists(cached) ? null : NativeCache.class.getResource("/" + libraryName());
        if (packed == null) {
            return;
        }
        // Others may be starting too, and must find the library whole or not at all.
        Path partial = folder.resolve(UUID.randomUUID() + ".part");
        try (InputStream in = packed.openStream();
                FileChannel out = FileChannel.open(partial, StandardOpenOption.CREATE_NEW, StandardOpenOption.WRITE)) {
            in.transferTo(Channels.newOutputStream(out));
            out.force(true);
            Files.move(partial, cached, StandardCopyOption.ATOMIC_MOVE);
        } catch (IOException unwritable) {
            // The driver then unpacks the library itself.
            partial.toFile().delete();
        }
    }

    /** As the driver spells it. */
    private static String libraryName() {
        String system = System.getProperty("os.name")
                .toLowerCase(Locale.ROOT)
                .replaceFirst("^mac.*", "macos")
                .replaceFirst(" .*", "");
        String processor =
                System.getProperty("os.arch").replace("x86_64", "amd64").replace("aarch64", "arm64");
        return "libduckdb_java.so_" + system + "_" + processor;
    }
}
