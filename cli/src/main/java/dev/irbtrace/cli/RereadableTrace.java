package dev.irbtrace.cli;

import dev.irbtrace.schema.IrbtraceException;
import dev.irbtrace.schema.TraceSink;
import dev.irbtrace.schema.TraceSource;
import dev.irbtrace.transport.TraceFiles;
import java.io.BufferedOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** A TRACE for a command that reads it more than once. A pipe is first copied to a temporary file. */
final class RereadableTrace implements Supplier<TraceSource>, AutoCloseable {
    private final TraceInput input;
    private final KafkaOptions kafka;
    private final Console console;
    private final @Nullable Path copy;
    private final String trace;
    private boolean opened;

    RereadableTrace(String trace, TraceInput input, KafkaOptions kafka, Console console) {
        this.input = input;
        this.kafka = kafka;
        this.console = console;
        this.copy = input.canReopen(trace) ? null : copyOf(trace);
        this.trace = copy == null ? trace : copy.toString();
    }

    /** Only the first reading prints the input's summary and warnings. For a pipe, that was the copying. */
    @Override
    public TraceSource get() {
        boolean again = opened || copy != null;
        opened = true;
        return again ? input.reopen(trace, kafka, console) : input.open(trace, kafka, console);
    }

    /** Makes the next opening print its warnings, after a pass that stopped before it could meet them. */
    void warnAgain() {
        opened = false;
    }

    @Override
    public void close() {
        if (copy != null) {
            TemporaryFiles.delete(copy);
        }
    }

    private Path copyOf(String pipe) {
        Path file = TemporaryFiles.create(Path.of(System.getProperty("java.io.tmpdir")), ".avro");
        try (TraceSource source = input.open(pipe, kafka, console);
                TraceSink sink =
                        TraceFiles.write(new BufferedOutputStream(Files.newOutputStream(file)), file.toString())) {
            source.readAll(sink);
            return file;
        } catch (IOException failure) {
            throw IrbtraceException.io(file, "write", failure);
        }
    }
}
