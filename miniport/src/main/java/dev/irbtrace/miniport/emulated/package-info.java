/** The emulated controller with its ATA disks and ATAPI drives. */
@NullMarked
package dev.irbtrace.miniport.emulated;

import org.jspecify.annotations.NullMarked;
