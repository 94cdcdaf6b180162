package dev.irbtrace.formats.core;

/** Turns events, which come in order of time, into the IRBs and notices of a {@link Timeline}. */
public interface Interpreter<E extends Event> {
    /** The argument is valid during the call only. */
    void accept(E event);

    /** The input has ended. */
    void finish();
}
