/** Batches to and from a Kafka topic, and the spool in which they wait. Not part of the API. */
@NullMarked
package dev.irbtrace.transport.kafka;

import org.jspecify.annotations.NullMarked;
