/** Encoded batches, the unit that files and topics share, and the steps between them and events. Not part of the API. */
@NullMarked
package dev.irbtrace.transport.batch;

import org.jspecify.annotations.NullMarked;
