/** Reads device files: YAML, inheritance, units, and errors that name the line. */
@NullMarked
package dev.irbtrace.miniport.config;

import org.jspecify.annotations.NullMarked;
