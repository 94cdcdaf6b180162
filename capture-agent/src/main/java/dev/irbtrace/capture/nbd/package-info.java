/** An NBD server in front of a port, so that unmodified programs drive it. It runs on the port's event loop. */
@NullMarked
package dev.irbtrace.capture.nbd;

import org.jspecify.annotations.NullMarked;
