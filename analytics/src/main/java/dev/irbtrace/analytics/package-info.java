/** Traces in DuckDB. */
@NullMarked
package dev.irbtrace.analytics;

import org.jspecify.annotations.NullMarked;
