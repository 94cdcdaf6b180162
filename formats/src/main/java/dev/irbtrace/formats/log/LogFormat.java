package dev.irbtrace.formats.log;

import dev.irbtrace.formats.core.EventReader;
import dev.irbtrace.formats.core.Format;
import dev.irbtrace.formats.core.ImportContext;
import dev.irbtrace.formats.core.Interpreter;
import dev.irbtrace.formats.input.Input;
import dev.irbtrace.formats.input.Sample;
import dev.irbtrace.schema.Coverage;
import java.util.Locale;

/** The two kinds of error log. Either may be a few lines in a mail or a system log. */
public enum LogFormat implements Format<LogEvent> {
    KERNEL_LOG {
        @Override
        public boolean recognises(Sample sample) {
            return KernelLogReader.recognises(sample);
        }

        @Override
        public EventReader<LogEvent> reader(Input input, ImportContext context) {
            return new KernelLogReader(input, context);
        }
    },
    SMARTCTL {
        @Override
        public boolean recognises(Sample sample) {
            return SmartctlReader.recognises(sample);
        }

        @Override
        public EventReader<LogEvent> reader(Input input, ImportContext context) {
            return new SmartctlReader(input, context);
        }
    };

    @Override
    public String label() {
        return name().toLowerCase(Locale.ROOT).replace('_', '-');
    }

    @Override
    public boolean isScattered() {
        return true;
    }

    @Override
    public int reorderWindow() {
        return 1 << 16;
    }

    @Override
    public LogEvent newEvent() {
        return new LogEvent();
    }

    @Override
    public Interpreter<LogEvent> interpreter(ImportContext context) {
        context.timeline().describe(start -> start.withCoverage(Coverage.FAILURES));
        return new LogInterpreter(context);
    }
}
