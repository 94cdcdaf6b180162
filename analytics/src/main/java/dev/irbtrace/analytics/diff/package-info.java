/** Compares two traces request by request, and says whether the second is worse. */
@NullMarked
package dev.irbtrace.analytics.diff;

import org.jspecify.annotations.NullMarked;
