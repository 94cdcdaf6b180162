/** Seeded workloads, built in or from a user's file, that drive a port. */
@NullMarked
package dev.irbtrace.capture.workload;

import org.jspecify.annotations.NullMarked;
