/** The summary of a source that fits on a screen. */
@NullMarked
package dev.irbtrace.analytics.stats;

import org.jspecify.annotations.NullMarked;
