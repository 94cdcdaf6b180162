package dev.irbtrace.formats;

import dev.irbtrace.formats.input.Input;
import dev.irbtrace.formats.input.Sample;
import dev.irbtrace.formats.table.TableFormat;
import dev.irbtrace.schema.IrbtraceException;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.util.List;

/** Says as much as can be said of an input that no format fits. */
final class Unrecognised {
    private record Known(int offset, String signature, String what, String remedy) {
        boolean fits(ByteBuffer head) {
            ByteBuffer expected = StandardCharsets.ISO_8859_1.encode(signature);
            return head.limit() >= offset + expected.limit()
                    && head.slice(offset, expected.limit()).equals(expected);
        }
    }

    private static final List<Known> KNOWN = List.of(
            new Known(0, "Obj\1", "a trace file inside a compressed file", "Decompress it first"),
            new Known(3, "tracing", "a binary trace of trace-cmd", "Pipe it through 'trace-cmd report'"),
            new Known(0, "PERFILE2", "a binary trace of perf", "Pipe it through 'perf script'"),
            new Known(0, "LPKSHHRH", "a binary journal", "Pipe it through 'journalctl -k --file'"),
            new Known(0, "PK\3\4", "a zip archive or a spreadsheet", "Unpack it, or save it as CSV"),
            new Known(257, "ustar", "a tar archive", "Unpack it first"),
            new Known(0, "PAR1", "a Parquet file", "Query it in 'irbtrace sql' with read_parquet"));

    private Unrecognised() {}

    static IrbtraceException explain(Input input) {
        Sample sample = input.sample();
        for (Known known : KNOWN) {
            if (known.fits(sample.bytes())) {
                return new IrbtraceException(input.name() + ": is " + known.what, known.remedy);
            }
        }
        int columns = sample.isText() ? TableFormat.columnCount(sample) : 0;
        if (sample.text().contains("\"smartctl\"")) {
            return new IrbtraceException(input.name() + ": is smartctl's JSON", "Run smartctl -x without --json");
        } else if (columns > 2) {
            return new IrbtraceException(
                    input.name() + ": is no trace, or is a table of " + columns + " columns in no known layout",
                    "Say what they hold with --columns, or name the layout with --input-format");
        }
        return new IrbtraceException(
                input.name() + ": is no trace, and no log with a line about an ATA disk",
                "'irbtrace import --help' lists the formats");
    }
}
