package dev.irbtrace.benchmarks;

import java.util.List;
import java.util.stream.Stream;
import org.apache.avro.generic.GenericRecord;

/** The events of a batch that Avro's generic reader decoded. */
final class GenericEvents {
    private GenericEvents() {}

    static Stream<GenericRecord> of(GenericRecord batch) {
        return ((List<?>) batch.get("events")).stream().map(GenericRecord.class::cast);
    }

    static long number(GenericRecord record, String field) {
        return ((Number) record.get(field)).longValue();
    }
}
