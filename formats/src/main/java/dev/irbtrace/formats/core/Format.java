package dev.irbtrace.formats.core;

import dev.irbtrace.formats.input.Input;
import dev.irbtrace.formats.input.Sample;

/** A kind of input, whose records become events of type {@code E}. */
public interface Format<E extends Event> {
    /** As {@code --input-format} spells it. */
    String label();

    boolean recognises(Sample sample);

    /** Whether its lines may be few among many of other kinds, so that the start of a file need not show it. */
    default boolean isScattered() {
        return false;
    }

    /** How many events are kept back to be put in order. */
    default int reorderWindow() {
        return 1 << 13;
    }

    E newEvent();

    /** Called once for each file, before any is read. */
    EventReader<E> reader(Input input, ImportContext context);

    Interpreter<E> interpreter(ImportContext context);
}
