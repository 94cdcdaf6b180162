package dev.irbtrace.formats.log;

import dev.irbtrace.formats.input.Line;
import java.util.regex.Pattern;

/** Undoes what terminals, mail programs and log daemons do to a line. */
final class LogText {
    private static final Pattern COLOUR = Pattern.compile("\\e\\[[\\d;]*+[mK]");

    /** An escaped line end, as /dev/kmsg, rsyslog and JSON write it, or a space that is not plain. */
    private static final Pattern SPACE = Pattern.compile("\\\\x0a|#012|\\\\n|&nbsp;|[\\u00A0\\u202F\\x00-\\x1F]");

    private LogText() {}

    /** Without colours, the marks of quoting, and blanks at either end. */
    static String clean(Line line) {
        String text =
                SPACE.matcher(COLOUR.matcher(line.toString()).replaceAll("")).replaceAll(" ");
        int start = 0;
        while (start < text.length() && " >|".indexOf(text.charAt(start)) >= 0) {
            start++;
        }
        return text.substring(start).stripTrailing();
    }

    /** Without any blank, so that it no longer matters where it was wrapped. */
    static String squeeze(String text) {
        return text.replace(" ", "");
    }
}
