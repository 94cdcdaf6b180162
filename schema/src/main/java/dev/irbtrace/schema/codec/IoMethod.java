package dev.irbtrace.schema.codec;

import dev.irbtrace.text.Labels;

/** How a real device's reads and writes reach the kernel. It is chosen when the device is opened, and stays fixed. */
public enum IoMethod {
    /** On the event loop, for an image in memory. */
    INLINE,
    /** On the event loop, but for the reads that the page cache cannot serve, which go to threads. */
    CACHE_FIRST,
    /** Through the page cache, each on a thread. */
    THREADS,
    /** Past the page cache, by Linux's asynchronous I/O. */
    DIRECT_AIO,
    /** Past the page cache, each on a thread. */
    DIRECT_THREADS;

    /** The attribute of a device that has its method, and of a trace that lists those of its devices in order. */
    public static final String KEY = "io";

    /** What a trace's list has for a device without a method, such as an emulated one. */
    public static final String NONE = "-";

    /** The closing attribute of a replay that counts the reads that {@link #CACHE_FIRST} gave to threads. */
    public static final String CACHE_MISSES_KEY = "cache_misses";

    public String label() {
        return Labels.of(this);
    }

    /** Whether a slow call delays the requests behind it. Takes a label. */
    public static boolean runsOnEventLoop(String label) {
        return label.equals(INLINE.label()) || label.equals(CACHE_FIRST.label());
    }

    /** Takes a label, since a later version's trace may have a method that this one lacks. */
    public static boolean bypassesPageCache(String label) {
        return label.startsWith("direct");
    }
}
