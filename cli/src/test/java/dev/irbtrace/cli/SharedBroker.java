package dev.irbtrace.cli;

import dev.irbtrace.cli.broker.EmbeddedBroker;
import dev.irbtrace.testing.Environment;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.util.concurrent.atomic.AtomicInteger;

/** One embedded broker for all the tests of a JVM, started at first use. Each test takes a topic of its own. */
final class SharedBroker {
    private static final AtomicInteger TOPICS = new AtomicInteger();
    private static EmbeddedBroker broker;

    private SharedBroker() {}

    /** {@code HOST:PORT}. */
    static synchronized String bootstrapServers() {
        if (broker == null) {
            try {
                // Under target, where it need not be deleted from under a running broker.
                broker = EmbeddedBroker.start(
                        0, Files.createTempDirectory(Environment.root().resolve("cli/target"), "broker"));
            } catch (IOException failure) {
                throw new UncheckedIOException(failure);
            }
        }
        return broker.bootstrapServers();
    }

    /** {@code kafka://HOST:PORT/TOPIC} for a topic that does not exist yet. */
    static String newTopic() {
        return "kafka://" + bootstrapServers() + "/topic-" + TOPICS.incrementAndGet();
    }
}
