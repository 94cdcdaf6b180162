/** The text of Linux's libata trace events, from tracefs, {@code trace-cmd report} or {@code perf script}. */
@NullMarked
package dev.irbtrace.formats.libata;

import org.jspecify.annotations.NullMarked;
