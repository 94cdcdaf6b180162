/** The miniport interface, the port that drives it, and the event loop that both run on. Part of the API. */
@NullMarked
package dev.irbtrace.miniport;

import org.jspecify.annotations.NullMarked;
