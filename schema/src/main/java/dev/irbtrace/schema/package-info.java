/** The IRB vocabulary and the events of a trace. Part of the API. */
@NullMarked
package dev.irbtrace.schema;

import org.jspecify.annotations.NullMarked;
