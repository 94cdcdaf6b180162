package dev.irbtrace.analytics.diff;

import java.util.Locale;

/** What a diff looks at. Each gets a verdict of its own. */
public enum Aspect {
    /** Whether both sides have the same requests. */
    REQUESTS,
    OUTCOMES,
    REGISTERS,
    SENSE,
    RETRIES,
    DATA,
    LATENCY;

    @Override
    public String toString() {
        return name().toLowerCase(Locale.ROOT);
    }
}
