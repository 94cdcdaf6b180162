/** Makes a device file that behaves as a recorded device did. */
@NullMarked
package dev.irbtrace.replay.clone;

import org.jspecify.annotations.NullMarked;
