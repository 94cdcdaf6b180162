package dev.irbtrace.formats.core;

import dev.irbtrace.schema.IrbtraceException;
import dev.irbtrace.text.Units;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Tells the user what an input was taken for, and what of it was not used. */
public final class ImportReport {
    private static final int MAX_WARNINGS = 5;

    private final ImportOptions options;
    private final Map<String, String> attributes = new TreeMap<>();
    private final List<String> remarks = new ArrayList<>();
    private String reading = "";
    private @Nullable String whyEmpty = "no request in it can be read";
    private @Nullable String allClear;
    private long skipped;
    private boolean cutOff;

    ImportReport(ImportOptions options) {
        this.options = options;
    }

    /** Says in which units the input is read. */
    public void readAs(String reading) {
        this.reading = reading;
    }

    /** Says why no event came of the input, should that happen; null if that is no error. */
    public void ifEmpty(@Nullable String cause) {
        whyEmpty = cause;
    }

    /** What the summary says in place of its counts if the input is read whole and has no event. */
    public void ifUneventful(String verdict) {
        allClear = verdict;
    }

    /** Adds a count to the trace's closing attributes and, unless it is 0, to the summary. */
    public void count(String attribute, long count, String noun, String predicate) {
        attribute(attribute, count);
        if (count > 0) {
            remarks.add(Units.plural(count, noun) + " " + predicate);
        }
    }

    public void attribute(String key, Object value) {
        attributes.put(key, value.toString());
    }

    public void warn(String message) {
        options.warnings().accept(message);
    }

    /** Counts a bad line, or fails if bad lines are fatal. */
    public void skip(String file, long line, String cause) {
        if (options.strict()) {
            throw IrbtraceException.at(file, line, cause, "Correct it, or drop --strict to skip such lines");
        } else if (++skipped <= MAX_WARNINGS) {
            warn(file + ":" + line + ": skipped: " + cause);
        }
    }

    /** The input ends before it should, so the trace gets no end. */
    public void cutOff(String file, String cause) {
        if (options.strict()) {
            throw new IrbtraceException(file + ": " + cause, "Drop --strict to read what comes before");
        }
        cutOff = true;
        warn(file + ": " + cause + "; the trace is incomplete");
    }

    void finish(String input, String format, Timeline timeline, DeviceTable devices) {
        if (timeline.isEmpty() && whyEmpty != null) {
            throw new IrbtraceException(
                    input + ": read as " + format + ", but " + whyEmpty, "Check the file, or pass --input-format");
        }
        reportDisorder(input, timeline.lateEvents());
        if (skipped > 0) {
            remarks.add(Units.plural(skipped, "bad line") + " skipped");
        }
        boolean uneventful = allClear != null && timeline.isEmpty() && skipped == 0 && !cutOff;
        timeline.end(skipped, cutOff ? null : attributes);
        options.notes()
                .accept(input + ": read as " + format + " (" + reading + "): "
                        + (uneventful ? allClear : timeline.summary() + devices.summary())
                        + remarks.stream().map(remark -> "; " + remark).collect(Collectors.joining()));
    }

    private void reportDisorder(String input, long lateEvents) {
        if (lateEvents > 0) {
            String cause = input + ": " + Units.plural(lateEvents, "event") + " came too late to be put in order";
            if (options.strict()) {
                throw new IrbtraceException(cause, "Sort the input by time");
            }
            warn(cause + ", and their times are left unknown. Sort the input by time");
        }
    }
}
