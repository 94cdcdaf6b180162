/** Records a running machine's ATA disks from the kernel's own trace events. */
@NullMarked
package dev.irbtrace.capture.libata;

import org.jspecify.annotations.NullMarked;
