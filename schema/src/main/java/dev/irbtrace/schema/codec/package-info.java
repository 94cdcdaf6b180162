/** A hand-tuned Avro codec for {@code trace.avsc}. A property test holds it equal to Avro's own. */
@NullMarked
package dev.irbtrace.schema.codec;

import org.jspecify.annotations.NullMarked;
