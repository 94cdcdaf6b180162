/** Linux's block layer traces: blktrace's binary files and blkparse's text. */
@NullMarked
package dev.irbtrace.formats.block;

import org.jspecify.annotations.NullMarked;
