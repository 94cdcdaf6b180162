/** The faults of a device file, and the choice of which one strikes a command. */
@NullMarked
package dev.irbtrace.miniport.fault;

import org.jspecify.annotations.NullMarked;
