/** Tells a slower device from chance, and from what the machine that replays on it adds. */
@NullMarked
package dev.irbtrace.analytics.diff.noise;

import org.jspecify.annotations.NullMarked;
