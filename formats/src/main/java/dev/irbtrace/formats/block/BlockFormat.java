package dev.irbtrace.formats.block;

import dev.irbtrace.formats.core.EventReader;
import dev.irbtrace.formats.core.Format;
import dev.irbtrace.formats.core.ImportContext;
import dev.irbtrace.formats.core.Interpreter;
import dev.irbtrace.formats.input.ByteWindow;
import dev.irbtrace.formats.input.Input;
import dev.irbtrace.formats.input.Sample;
import java.util.Locale;

/** The two forms of a block trace. */
public enum BlockFormat implements Format<BlockEvent> {
    BLKTRACE {
        @Override
        public boolean recognises(Sample sample) {
            return BlktraceReader.byteOrder(sample) != null;
        }

        @Override
        public EventReader<BlockEvent> reader(Input input, ImportContext context) {
            return new BlktraceReader(input, new ByteWindow(input), context);
        }
    },
    BLKPARSE {
        @Override
        public boolean recognises(Sample sample) {
            return BlkparseReader.recognises(sample);
        }

        @Override
        public EventReader<BlockEvent> reader(Input input, ImportContext context) {
            return new BlkparseReader(input, context);
        }
    };

    @Override
    public String label() {
        return name().toLowerCase(Locale.ROOT);
    }

    @Override
    public BlockEvent newEvent() {
        return new BlockEvent();
    }

    @Override
    public Interpreter<BlockEvent> interpreter(ImportContext context) {
        return new BlockInterpreter(context);
    }
}
