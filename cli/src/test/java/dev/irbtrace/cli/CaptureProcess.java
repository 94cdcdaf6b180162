package dev.irbtrace.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.BufferedReader;
import java.io.IOException;
import java.util.Arrays;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** {@code irbtrace capture --nbd} in a process of its own, serving by the time the constructor returns. */
final class CaptureProcess implements AutoCloseable {
    private static final Pattern SERVING = Pattern.compile("Serving .* at (\\S+)");

    final String uri;
    private final Process process;
    private final BufferedReader messages;
    private final StringBuilder log = new StringBuilder();

    CaptureProcess(Object... arguments) throws IOException {
        process = Cli.process(Stream.concat(Stream.of("capture"), Arrays.stream(arguments))
                        .toArray())
                .start();
        messages = process.errorReader(UTF_8);
        Matcher serving = SERVING.matcher("");
        while (!serving.matches()) {
            String line = messages.readLine();
            assertThat(line).as("it ended after: %s", log).isNotNull();
            log.append(line).append('\n');
            serving.reset(line);
        }
        uri = serving.group(1);
    }

    /** What it has said so far. */
    String log() {
        return log.toString();
    }

    /** Sends SIGTERM, expects status 0, and returns all that it said. */
    String stop() throws InterruptedException {
        process.toHandle().destroy();
        messages.lines().forEach(line -> log.append(line).append('\n'));
        assertThat(process.waitFor()).as("%s", log).isZero();
        return log();
    }

    @Override
    public void close() {
        process.destroyForcibly();
    }
}
