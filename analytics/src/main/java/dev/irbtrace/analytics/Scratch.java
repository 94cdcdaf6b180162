package dev.irbtrace.analytics;

import dev.irbtrace.analytics.segment.Folders;
import dev.irbtrace.schema.IrbtraceException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** A temporary folder that only this user can enter. It is removed when closed, or when a signal ends the JVM. */
final class Scratch implements AutoCloseable {
    private final Path folder;
    private final Thread hook = new Thread(this::remove, "irbtrace-scratch");

    Scratch() {
        try {
            folder = Files.createTempDirectory("irbtrace-").toRealPath();
        } catch (IOException failure) {
            throw new IrbtraceException(
                    System.getProperty("java.io.tmpdir") + ": cannot make a temporary folder there",
                    "Name another with JAVA_OPTS=-Djava.io.tmpdir=DIR",
                    failure);
        }
        Runtime.getRuntime().addShutdownHook(hook);
    }

    Path folder() {
        return folder;
    }

    @Override
    public void close() {
        try {
            Runtime.getRuntime().removeShutdownHook(hook);
        } catch (IllegalStateException shuttingDown) {
            // The hook is removing it too.
        }
        remove();
    }

    private void remove() {
        // After a signal, other threads may still be adding files.
        for (int tries = 0; tries < 5 && Files.exists(folder); tries++) {
            try {
                Folders.delete(folder);
            } catch (IrbtraceException notEmpty) {
                // The next try takes what was added.
            }
        }
    }
}
