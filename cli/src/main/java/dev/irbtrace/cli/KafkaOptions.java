package dev.irbtrace.cli;

import dev.irbtrace.schema.TraceListener;
import dev.irbtrace.schema.TraceSource;
import dev.irbtrace.transport.KafkaSettings;
import dev.irbtrace.transport.KafkaTraces;
import java.nio.file.Path;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** How a command reaches Kafka. */
final class KafkaOptions {
    @Option(
            names = "--kafka-config",
            paramLabel = "FILE",
            description = "Kafka client properties, such as those for TLS and SASL.")
    private @Nullable Path configFile;

    static boolean isTopic(String trace) {
        return trace.regionMatches(true, 0, "kafka:", 0, "kafka:".length());
    }

    KafkaSettings settings() {
        KafkaSettings defaults = KafkaSettings.defaults();
        return configFile == null ? defaults : defaults.withClientProperties(configFile);
    }

    /** The one trace that {@code uri} names. If the topic has several and none is chosen, the failure lists them. */
    TraceSource open(String uri, boolean follow, Console console) {
        return follow
                ? KafkaTraces.follow(uri, settings(), console::warn)
                : KafkaTraces.open(uri, settings(), console::warn);
    }

    /** Reads every trace that {@code uri} names, each into a fresh listener. Their events come interleaved. */
    void readAll(String uri, Console console, Supplier<TraceListener> listeners) {
        KafkaTraces.readAll(uri, settings(), console::warn, listeners);
    }
}
