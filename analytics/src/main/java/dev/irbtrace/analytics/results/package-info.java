/** Writes the rows of a query as a table, CSV or JSON, in memory that does not grow with their number. */
@NullMarked
package dev.irbtrace.analytics.results;

import org.jspecify.annotations.NullMarked;
