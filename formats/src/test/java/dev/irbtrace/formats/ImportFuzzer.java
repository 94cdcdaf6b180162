package dev.irbtrace.formats;

import dev.irbtrace.formats.core.ImportOptions;
import dev.irbtrace.formats.input.Input;
import dev.irbtrace.schema.IrbtraceException;
import dev.irbtrace.schema.TraceListener;
import dev.irbtrace.schema.TraceSource;
import java.io.ByteArrayInputStream;
import java.util.List;

/** The entry point for Jazzer, which tools/fuzz-importers runs. Any failure but a refusal in words is a finding. */
public final class ImportFuzzer {
    private static String format;

    private ImportFuzzer() {}

    /** The argument is a format's name, or {@code auto} to fuzz the detection too. */
    public static void fuzzerInitialize(String[] arguments) {
        format = arguments[0];
    }

    public static void fuzzerTestOneInput(byte[] content) {
        fuzz(format, content);
    }

    static void fuzz(String format, byte[] content) {
        String columns = format.equals("csv") ? "time=1:date,op=2,offset=3:4KiB,last=4:sectors,complete=5:ms" : null;
        ImportOptions options = new ImportOptions(
                format.equals("auto") ? null : format, false, columns, null, null, note -> {}, warning -> {});
        try (TraceSource source = Imports.open(List.of(Input.pipe(new ByteArrayInputStream(content), "in")), options)) {
            source.readAll(new Invariants(new TraceListener() {}));

        } catch (IrbtraceException refused) {
            // A refusal in words is a right answer.
        }
    }
}
