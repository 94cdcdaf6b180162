/** Records every IRB that passes to a miniport. Part of the API. */
@NullMarked
package dev.irbtrace.capture;

import org.jspecify.annotations.NullMarked;
