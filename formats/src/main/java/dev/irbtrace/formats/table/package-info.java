/** Traces with one row for each request: the published CSV layouts, Windows exports, and users' own tables. */
@NullMarked
package dev.irbtrace.formats.table;

import org.jspecify.annotations.NullMarked;
