/** Other tools' traces and logs, in and out. */
@NullMarked
package dev.irbtrace.formats;

import org.jspecify.annotations.NullMarked;
