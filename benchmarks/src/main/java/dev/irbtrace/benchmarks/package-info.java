/** What {@code benchmarks/run} needs in Java. */
@NullMarked
package dev.irbtrace.benchmarks;

import org.jspecify.annotations.NullMarked;
