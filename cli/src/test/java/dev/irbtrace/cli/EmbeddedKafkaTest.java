package dev.irbtrace.cli;

class EmbeddedKafkaTest extends KafkaSuite {
    @Override
    String bootstrapServers() {
        return SharedBroker.bootstrapServers();
    }
}
