package dev.irbtrace.formats.table;

import dev.irbtrace.formats.core.DerivedIrbs;
import dev.irbtrace.formats.core.ImportContext;
import dev.irbtrace.formats.core.ImportOptions;
import dev.irbtrace.formats.core.LineEventReader;
import dev.irbtrace.formats.input.BadRecordException;
import dev.irbtrace.formats.input.Input;
import dev.irbtrace.formats.input.Line;
import dev.irbtrace.schema.Addressing;
import dev.irbtrace.schema.Coverage;
import dev.irbtrace.schema.IrbtraceException;
import dev.irbtrace.schema.Op;
import java.time.DateTimeException;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDateTime;
import java.time.OffsetDateTime;
import java.time.ZoneOffset;
import java.time.temporal.TemporalAccessor;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;

/** Parses the rows of any {@link TableFormat}. */
final class TableReader extends LineEventReader<Row> {
    private static final long FILETIME_OF_1970 = 116_444_736_000_000_000L;

    /** Leaves room to add a latency. */
    private static final long MAX_NANOS = Long.MAX_VALUE / 2;

    private final Columns columns;
    private final Cells cells;
    private final NumberSyntax numbers;
    private final DateSyntax dates;
    private final OpValues ops;
    private byte[] deviceName = {};
    private int onlyDevice = Columns.ABSENT;
    private boolean inPreamble = true;

    TableReader(Input input, ImportContext context, TableFormat format, TableSample table) {
        super(input, context);
        ImportOptions options = context.options();
        columns = new Columns(input.name(), format, Mapping.parse(options.columns()), table);
        cells = new Cells(table.separator());
        char decimalMark = options.decimalMark() == null ? columns.decimalMark(table) : options.decimalMark();
        if (decimalMark != '.' && decimalMark != ',') {
            throw new IrbtraceException("'" + decimalMark + "' is no decimal mark", "Pass '.' or ','");
        }
        numbers = new NumberSyntax(decimalMark);
        dates = new DateSyntax(input.name());
        ops = new OpValues(Objects.requireNonNullElse(options.opValues(), format.opValues()));
        describe(format, decimalMark);
    }

    private void describe(TableFormat format, char decimalMark) {
        String caveat = format.caveat().isEmpty() || context.options().columns() != null
                ? ""
                : "; " + format.caveat() + ", see --columns";
        context.report().readAs(columns.describeUnits() + (decimalMark == ',' ? ", decimal comma" : "") + caveat);
        if (!columns.has(Role.LATENCY) && !columns.has(Role.COMPLETE)) {
            context.timeline().describe(start -> start.withCoverage(Coverage.SUBMISSIONS));
        }
        if (format.since1970() || columns.unit(Role.TIME).equals(Unit.FILETIME)) {
            context.timeline().setEpochOffset(0);
        }
    }

    @Override
    protected boolean parse(Line line, Row row) {
        if (line.peek() == '#' || cells.split(line).count() == 0) {
            return false;
        }
        try {
            boolean isRequest = parseCells(row);
            inPreamble = false;
            return isRequest;
        } catch (BadRecordException bad) {
            List<String> texts = cells.texts();
            if (TableSample.isWords(texts) && (inPreamble || columns.isHeader(texts))) {
                return false;
            }
            throw bad;
        }
    }

    private boolean parseCells(Row row) {
        if (isGiven(Role.COUNT) && numbers.parse(cells, columns.index(Role.COUNT), 1, true) > 1) {
            throw new BadRecordException("it is the subtotal of a group, and no request");
        }
        parseTimes(row);
        row.op = ops.parse(cells, columns.index(Role.OP));
        row.offsetBytes = row.lengthBytes = Addressing.UNKNOWN;
        if (row.op != Op.FLUSH && row.op != Op.OTHER) {
            parseExtent(row);
        }
        row.device = device();
        return true;
    }

    private void parseTimes(Row row) {
        row.latencyNanos = isGiven(Role.LATENCY) ? nanos(Role.LATENCY) : Addressing.UNKNOWN;
        if (columns.has(Role.TIME)) {
            row.timeNanos = nanos(Role.TIME);
        } else if (row.latencyNanos == Addressing.UNKNOWN) {
            throw new BadRecordException("without a latency, its time of issue is not known");
        } else {
            row.timeNanos = nanos(Role.COMPLETE) - row.latencyNanos;
        }
        if (row.latencyNanos == Addressing.UNKNOWN && isGiven(Role.COMPLETE)) {
            row.latencyNanos = nanos(Role.COMPLETE) - row.timeNanos;
            if (row.latencyNanos < 0) {
                throw new BadRecordException("it completes before it is issued");
            }
        }
    }

    private void parseExtent(Row row) {
        row.offsetBytes = columns.has(Role.OFFSET) ? bytes(Role.OFFSET) : Addressing.UNKNOWN;
        boolean bounded = columns.has(Role.LAST) && columns.has(Role.OFFSET);
        // A size in MB has been rounded, and the last byte has not.
        if (columns.has(Role.SIZE) && (columns.isWhole(Role.SIZE) || !bounded)) {
            row.lengthBytes = bytes(Role.SIZE);
        } else if (bounded) {
            row.lengthBytes =
                    bytes(Role.LAST) - row.offsetBytes + columns.unit(Role.LAST).factor();
            if (row.lengthBytes < 0) {
                throw new BadRecordException("it ends before it begins");
            }
        }
        DerivedIrbs.checkExtent(row.offsetBytes, row.lengthBytes);
    }

    private boolean isGiven(Role role) {
        return columns.has(role) && !cells.isEmpty(columns.index(role));
    }

    private long bytes(Role role) {
        return numbers.parse(cells, columns.index(role), columns.unit(role).factor(), columns.isWhole(role));
    }

    @SuppressWarnings("ReferenceEquality") // The special units are constants.
    private long nanos(Role role) {
        Unit unit = columns.unit(role);
        long nanos;
        if (unit.isDate()) {
            nanos = date(cells.text(columns.index(role)), unit);
        } else if (unit == Unit.FILETIME && role != Role.LATENCY) {
            // In nanoseconds since 1601, today overflows 64 bits.
            long ticks = numbers.parse(cells, columns.index(role), 1, true) - FILETIME_OF_1970;
            nanos = ticks < 0 || ticks > MAX_NANOS / unit.factor() ? -1 : ticks * unit.factor();
        } else {
            nanos = numbers.parse(cells, columns.index(role), unit.factor(), false);
        }
        if (nanos < 0 || nanos > MAX_NANOS) {
            throw new BadRecordException("the time in column " + (columns.index(role) + 1) + " is out of range");
        }
        return nanos;
    }

    private long date(String text, Unit unit) {
        try {
            TemporalAccessor parsed = dates.parse(text, unit, recordNumber());
            if (parsed instanceof OffsetDateTime) {
                context.timeline().setEpochOffset(0);
            }
            Instant instant =
                    parsed instanceof LocalDateTime local ? local.toInstant(ZoneOffset.UTC) : Instant.from(parsed);
            return Duration.between(Instant.EPOCH, instant).toNanos();
        } catch (DateTimeException | ArithmeticException | NumberFormatException unfit) {
            throw new BadRecordException("'" + text.substring(0, Math.min(text.length(), 40))
                    + "' is no date such as 2026-03-01 14:25:00.123");
        }
    }

    private int device() {
        if (!columns.has(Role.DEVICE)) {
            onlyDevice = onlyDevice == Columns.ABSENT ? context.devices().id("disk") : onlyDevice;
            return onlyDevice;
        } else if (!isGiven(Role.DEVICE)) {
            throw new BadRecordException("column " + (columns.index(Role.DEVICE) + 1) + " names no device");
        }
        int length = isGiven(Role.HOST) ? appendToName(0, Role.HOST) : 0;
        length = appendToName(length, Role.DEVICE);
        return context.devices().id(deviceName, 0, length - 1);
    }

    /** Adds a cell and an underscore, as in the MSR traces' own {@code hm_0}. */
    private int appendToName(int at, Role role) {
        int from = cells.start(columns.index(role));
        int length = cells.end(columns.index(role)) - from;
        if (deviceName.length <= at + length) {
            deviceName = Arrays.copyOf(deviceName, 2 * (at + length));
        }
        System.arraycopy(cells.bytes(), from, deviceName, at, length);
        deviceName[at + length] = '_';
        return at + length + 1;
    }
}
