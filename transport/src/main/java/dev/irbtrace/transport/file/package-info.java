/** Avro object container files of batches. Not part of the API. */
@NullMarked
package dev.irbtrace.transport.file;

import org.jspecify.annotations.NullMarked;
