/** Issues a recorded trace again. */
@NullMarked
package dev.irbtrace.replay;

import org.jspecify.annotations.NullMarked;
