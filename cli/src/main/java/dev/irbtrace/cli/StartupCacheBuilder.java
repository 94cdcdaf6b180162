package dev.irbtrace.cli;

import static java.util.Objects.requireNonNull;

import dev.irbtrace.cli.command.Subcommand;
import dev.irbtrace.cli.terminal.Console;
import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Locale;
import java.util.zip.CRC32;
import java.util.zip.ZipEntry;
import java.util.zip.ZipOutputStream;

/**
 * What the launcher runs once to fill its start-up cache. It goes through the common commands, so that the JVM can
 * list the classes they load, and it saves DuckDB's 70 MB library uncompressed, which the driver would otherwise
 * inflate at each start.
 *
 * <p>Arguments: an empty directory to work in, and the jar to write.
 */
public final class StartupCacheBuilder {
    private StartupCacheBuilder() {}

    public static void main(String[] args) throws IOException {
        storeNativeLibrary(Path.of(args[1]));
        String trace = Path.of(args[0], "a.avro").toString();
        String log = Path.of(args[0], "a.iolog").toString();
        String replay = Path.of(args[0], "b.avro").toString();
        String store = Path.of(args[0], "store").toString();
        run("--help");
        run("capture", "--device", "ssd", "--workload", "random", "--requests", "100", "--to", trace);
        run("export", trace, "--format", "fio", "--out", log);
        run("replay", log, "--device", "ssd", "--clock", "virtual", "--to", replay);
        run("replay", log, "--device", "ssd", "--clock", "virtual");
        run("stats", replay);
        run("ingest", trace, "--store", store);
        run("stats", store, "--format", "json");
        run("sql", trace, "FROM requests LIMIT 1");
    }

    private static void run(String... args) {
        if (Main.run(
                        Console.of(InputStream.nullInputStream(), OutputStream.nullOutputStream(), System.err, false),
                        args)
                != Subcommand.DONE) {
            throw new IllegalStateException(args[0] + " failed");
        }
    }

    /** The driver takes the first library of that name on the class path. */
    private static void storeNativeLibrary(Path jar) throws IOException {
        String system = System.getProperty("os.name").toLowerCase(Locale.ROOT).replaceFirst("^mac.*", "macos");
        String processor =
                System.getProperty("os.arch").replace("x86_64", "amd64").replace("aarch64", "arm64");
        ZipEntry entry = new ZipEntry("libduckdb_java.so_" + system + "_" + processor);
        try (InputStream packed = requireNonNull(
                        StartupCacheBuilder.class.getResourceAsStream("/" + entry.getName()), entry.getName());
                ZipOutputStream out = new ZipOutputStream(new BufferedOutputStream(Files.newOutputStream(jar)))) {
            byte[] library = packed.readAllBytes();
            CRC32 checksum = new CRC32();
            checksum.update(library);
            entry.setMethod(ZipEntry.STORED);
            entry.setSize(library.length);
            entry.setCrc(checksum.getValue());
            out.putNextEntry(entry);
            out.write(library);
        }
    }
}
