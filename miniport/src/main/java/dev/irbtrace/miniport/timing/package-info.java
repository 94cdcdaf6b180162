/** Models of how long a device takes. They know nothing of IRBs or data. */
@NullMarked
package dev.irbtrace.miniport.timing;

import org.jspecify.annotations.NullMarked;
