/** A real Kafka broker inside this process. */
@NullMarked
package dev.irbtrace.cli.broker;

import org.jspecify.annotations.NullMarked;
