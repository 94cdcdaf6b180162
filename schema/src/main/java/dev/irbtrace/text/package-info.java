/** Text as people write and read it, shared by all modules: units, encodings and escaping. */
@NullMarked
package dev.irbtrace.text;

import org.jspecify.annotations.NullMarked;
