/**
 * Writes the small part of Parquet that traces need: flat, nullable columns in delta or dictionary encoding. It
 * exists for speed. Rows reach DuckDB about ten times as fast through such a file as through JDBC, and DuckDB need
 * not be running yet. Field numbers and constants are those of {@code parquet.thrift}.
 */
@NullMarked
package dev.irbtrace.analytics.parquet;

import org.jspecify.annotations.NullMarked;
