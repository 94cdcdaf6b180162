/** The interactive SQL prompt. */
@NullMarked
package dev.irbtrace.analytics.shell;

import org.jspecify.annotations.NullMarked;
