/** Where an emulated device keeps its data. */
@NullMarked
package dev.irbtrace.miniport.storage;

import org.jspecify.annotations.NullMarked;
