package dev.irbtrace.replay;

import java.lang.management.CompilationMXBean;
import java.lang.management.ManagementFactory;

/** Lets the JVM get its own work done before the first deadline, since it would take a processor from the replay. */
final class Quiet {
    private static final long LOOK_MILLIS = 40;
    private static final int MAX_LOOKS = 25;

    private Quiet() {}

    /** Collects the garbage, and waits until no compilation has ended for a moment, or for a second at most. */
    static void await() throws InterruptedException {
        System.gc();
        CompilationMXBean compiler = ManagementFactory.getCompilationMXBean();
        if (compiler == null || !compiler.isCompilationTimeMonitoringSupported()) {
            return;
        }
        long spentMillis = -1;
        for (int look = 0; look < MAX_LOOKS && spentMillis != compiler.getTotalCompilationTime(); look++) {
            spentMillis = compiler.getTotalCompilationTime();
            Thread.sleep(LOOK_MILLIS);
        }
    }
}
