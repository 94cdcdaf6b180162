package dev.irbtrace.formats.core;

/** One record of an input. Instances are reused, so a reader sets every field that its interpreter will look at. */
public class Event {
    /** Stands for a time that the input does not give. */
    public static final long NO_TIME = Long.MIN_VALUE;

    /** On the input's own clock. */
    public long timeNanos;

    /** Orders events of equal time. */
    long arrival;

    protected Event() {}
}
