package dev.irbtrace.cli;

import dev.irbtrace.analytics.TraceDatabase;
import dev.irbtrace.analytics.store.Store;
import dev.irbtrace.schema.IrbtraceException;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.List;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** The options of every command that queries a SOURCE: a trace of any kind, a topic or a store. */
final class SourceOptions {
    @Mixin
    TraceInput input = new TraceInput();

    @Mixin
    KafkaOptions kafka = new KafkaOptions();

    @Option(
            names = "--memory-limit",
            paramLabel = "SIZE",
            converter = Quantities.Bytes.class,
            description = "What DuckDB may use before it spills to the temporary folder. Default: 1GiB.")
    long memoryLimitBytes = TraceDatabase.DEFAULT_MEMORY_LIMIT_BYTES;

    /** A database with all of {@code sources} loaded. */
    TraceDatabase open(List<String> sources, Console console) {
        TraceDatabase database = TraceDatabase.open(memoryLimitBytes);
        try {
            for (List<String> parts : TraceParts.group(sources)) {
                if (parts.size() > 1) {
                    database.load(TraceParts.open(parts, console::warn));
                } else {
                    load(parts.get(0), database, console);
                }
            }
            return database;
        } catch (RuntimeException failure) {
            database.close();
            throw failure;
        }
    }

    /** Adds one source. A store may be written {@code DIR?trace=ID}, as a topic may. */
    void load(String source, TraceDatabase database, Console console) {
        String[] parts = source.split("\\?trace=", 2);
        if (!KafkaOptions.isTopic(source) && Store.isStore(path(parts[0]))) {
            database.load(Store.open(path(parts[0])), parts.length > 1 ? parts[1] : null);
        } else {
            input.readAll(source, kafka, console, database::newListener);
        }
    }

    static Path path(String source) {
        try {
            return Path.of(source);
        } catch (InvalidPathException invalid) {
            throw new IrbtraceException(
                    source + ": is no valid path", "Check its spelling, and that the locale is UTF-8");
        }
    }
}
