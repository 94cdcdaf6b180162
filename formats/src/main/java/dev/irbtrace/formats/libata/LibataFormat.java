package dev.irbtrace.formats.libata;

import dev.irbtrace.formats.core.EventReader;
import dev.irbtrace.formats.core.Format;
import dev.irbtrace.formats.core.ImportContext;
import dev.irbtrace.formats.core.Interpreter;
import dev.irbtrace.formats.input.Input;
import dev.irbtrace.formats.input.Sample;
import dev.irbtrace.schema.DeviceDescription;
import java.util.List;

/** libata's trace events, which show the real task files. */
public final class LibataFormat implements Format<LibataEvent> {
    private final List<DeviceDescription> known;

    public LibataFormat() {
        this(List.of());
    }

    /** Takes what the trace itself does not tell of the devices, under the names that {@code AtaDevices} gives them. */
    public LibataFormat(List<DeviceDescription> known) {
        this.known = List.copyOf(known);
    }

    @Override
    public String label() {
        return "libata";
    }

    @Override
    public boolean recognises(Sample sample) {
        return sample.text().contains(" ata_port=");
    }

    @Override
    public boolean isScattered() {
        return true;
    }

    @Override
    public LibataEvent newEvent() {
        return new LibataEvent();
    }

    @Override
    public EventReader<LibataEvent> reader(Input input, ImportContext context) {
        context.report().ifEmpty(input.isLive() ? null : "it has no ata_qc_issue event");
        return new FtraceReader(input, context);
    }

    @Override
    public Interpreter<LibataEvent> interpreter(ImportContext context) {
        known.forEach(device ->
                context.devices().update(device.withId(context.devices().id(device.name()))));
        context.report().readAs("ftrace text, times in s");
        return new LibataInterpreter(context);
    }
}
