/** Where traces live: sinks and sources for Avro files and Kafka. Part of the API. */
@NullMarked
package dev.irbtrace.transport;

import org.jspecify.annotations.NullMarked;
