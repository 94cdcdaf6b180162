package dev.irbtrace.formats.fio;

import dev.irbtrace.formats.core.EventReader;
import dev.irbtrace.formats.core.Format;
import dev.irbtrace.formats.core.ImportContext;
import dev.irbtrace.formats.core.Interpreter;
import dev.irbtrace.formats.input.Input;
import dev.irbtrace.formats.input.Sample;
import dev.irbtrace.formats.table.Row;
import dev.irbtrace.formats.table.RowInterpreter;
import dev.irbtrace.schema.Coverage;

/** fio's iolog, versions 2 and 3. A path in it only names a device, and is never opened. */
public final class FioLogFormat implements Format<Row> {
    public FioLogFormat() {}

    @Override
    public String label() {
        return "fio";
    }

    @Override
    public boolean recognises(Sample sample) {
        return sample.text().contains("fio version 2 iolog") || sample.text().contains("fio version 3 iolog");
    }

    @Override
    public Row newEvent() {
        return new Row();
    }

    @Override
    public EventReader<Row> reader(Input input, ImportContext context) {
        return new FioLogReader(input, context);
    }

    @Override
    public Interpreter<Row> interpreter(ImportContext context) {
        context.timeline().describe(start -> start.withCoverage(Coverage.SUBMISSIONS));
        return new RowInterpreter(context);
    }
}
