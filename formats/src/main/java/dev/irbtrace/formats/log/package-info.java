/** Logs that list only what failed: the kernel's messages, and a drive's own error log as smartctl prints it. */
@NullMarked
package dev.irbtrace.formats.log;

import org.jspecify.annotations.NullMarked;
