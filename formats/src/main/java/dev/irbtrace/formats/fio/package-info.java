/** fio's I/O logs, in and out. */
@NullMarked
package dev.irbtrace.formats.fio;

import org.jspecify.annotations.NullMarked;
