/** From a file or a pipe to lines and numbers: decompression, encodings, and scanning that makes no garbage. */
@NullMarked
package dev.irbtrace.formats.input;

import org.jspecify.annotations.NullMarked;
