package dev.irbtrace.cli;

import dev.irbtrace.schema.IrbtraceException;
import dev.irbtrace.schema.TraceListener;
import dev.irbtrace.schema.TraceSource;
import java.nio.file.Path;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** How a command reaches Kafka. */
@SuppressWarnings({"UnusedVariable", "DoNotCallSuggester"})
final class KafkaOptions {
    @Option(
            names = "--kafka-config",
            paramLabel = "FILE",
            description = "Kafka client properties, such as those for TLS and SASL.")
    private @Nullable Path configFile;

    static boolean isTopic(String trace) {
        return trace.regionMatches(true, 0, "kafka:", 0, "kafka:".length());
    }

    /** The one trace that {@code uri} names. If the topic has several and none is chosen, the failure lists them. */
    TraceSource open(String uri, boolean follow, Console console) {
        throw unavailable(uri);
    }

    /** Reads every trace that {@code uri} names, each into a fresh listener. Their events come interleaved. */
    void readAll(String uri, Console console, Supplier<TraceListener> listeners) {
        throw unavailable(uri);
    }

    static IrbtraceException unavailable(String uri) {
        return new IrbtraceException(uri + ": this build has no Kafka transport", "Use a file");
    }
}
