package dev.irbtrace.formats.core;

import dev.irbtrace.formats.input.BadRecordException;
import dev.irbtrace.formats.input.ByteWindow;
import dev.irbtrace.formats.input.Input;

/** Parses one file. */
public abstract class EventReader<E extends Event> implements AutoCloseable {
    protected final ImportContext context;
    private final String name;
    private final ByteWindow window;

    protected EventReader(Input input, ByteWindow window, ImportContext context) {
        this.name = input.name();
        this.window = window;
        this.context = context;
    }

    /**
     * Fills in the next event.
     *
     * @return false at the end, and at a live input's tick
     * @throws BadRecordException having stepped past a record that cannot be used
     */
    protected abstract boolean next(E event);

    /** The number of the line or record that was read last. */
    protected abstract long recordNumber();

    /** Like {@link #next}, but reports bad records and goes on. */
    final boolean read(E event) {
        while (true) {
            try {
                return next(event);
            } catch (BadRecordException bad) {
                context.report().skip(name, recordNumber(), String.valueOf(bad.getMessage()));
            }
        }
    }

    final boolean hasEnded() {
        return window.hasEnded();
    }

    final void reportDamage() {
        String damage = window.damage();
        if (damage != null) {
            context.report().cutOff(name, damage);
        }
    }

    @Override
    public final void close() {
        window.close();
    }
}
