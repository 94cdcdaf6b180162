package dev.irbtrace.formats.fio;

import dev.irbtrace.formats.core.DerivedIrbs;
import dev.irbtrace.formats.core.ImportContext;
import dev.irbtrace.formats.core.LineEventReader;
import dev.irbtrace.formats.input.BadRecordException;
import dev.irbtrace.formats.input.Input;
import dev.irbtrace.formats.input.Line;
import dev.irbtrace.formats.table.Row;
import dev.irbtrace.schema.Op;
import org.jspecify.annotations.Nullable;

/** Parses {@code [time] file action [offset length]}. Version 2 has no times, but {@code wait} lines. */
final class FioLogReader extends LineEventReader<Row> {
    private static final long MAX_MICROS = Long.MAX_VALUE / 2000;

    private int version;
    private long waitedMicros;

    FioLogReader(Input input, ImportContext context) {
        super(input, context);
    }

    @Override
    protected boolean parse(Line line, Row row) {
        if (line.peek() == '#') {
            return false;
        } else if (line.accept("fio version ")) {
            readHeader(line);
            return false;
        } else if (version == 0) {
            throw new BadRecordException("it comes before the line 'fio version 3 iolog'");
        }
        long micros = version == 3 ? checked(line.decimal()) : waitedMicros;
        int nameStart = line.skipBlanks().position();
        int nameEnd = line.skipWord().position();
        Op op = readAction(line.skipBlanks());
        if (op == null) {
            return false;
        }
        // A sync line's numbers are whatever fio had at hand, and hand-written logs leave them out.
        row.offsetBytes = op == Op.FLUSH ? 0 : line.skipBlanks().decimal();
        row.lengthBytes = op == Op.FLUSH ? 0 : line.skipBlanks().decimal();
        if (op != Op.FLUSH && !line.skipBlanks().atEnd()) {
            throw line.unexpected("the line's end");
        }
        DerivedIrbs.checkExtent(row.offsetBytes, row.lengthBytes);
        row.timeNanos = micros * 1000;
        row.op = op;
        row.device = context.devices().id(line.bytes(), nameStart, nameEnd);
        return true;
    }

    /** fio appends to a log that exists, so a header may come again. */
    private void readHeader(Line line) {
        long number = line.decimal();
        if (number != 2 && number != 3) {
            throw new BadRecordException("only versions 2 and 3 of fio's log are known");
        } else if (version == 3) {
            context.report().warn("line " + recordNumber() + " starts a further fio log; it is laid over the first");
        }
        version = (int) number;
        context.report().readAs("version " + version + ", times in us, offsets and lengths in bytes");
    }

    /** Null for an action that is no request. */
    private @Nullable Op readAction(Line line) {
        if (line.accept("read")) {
            return Op.READ;
        } else if (line.accept("write")) {
            return Op.WRITE;
        } else if (line.accept("trim")) {
            return Op.TRIM;
        } else if (line.accept("sync") || line.accept("datasync")) {
            return Op.FLUSH;
        } else if (line.accept("wait")) {
            waitedMicros = checked(waitedMicros + checked(line.skipBlanks().decimal()));
        } else if (!line.accept("add") && !line.accept("open") && !line.accept("close") && !line.accept("unlink")) {
            throw line.unexpected("an action such as read, write, sync or trim");
        }
        return null;
    }

    private static long checked(long micros) {
        if (micros > MAX_MICROS) {
            throw new BadRecordException("the time is too large");
        }
        return micros;
    }
}
