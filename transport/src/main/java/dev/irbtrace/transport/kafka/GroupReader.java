package dev.irbtrace.transport.kafka;

import static java.util.Objects.requireNonNull;

import dev.irbtrace.schema.IrbtraceException;
import java.time.Duration;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import org.apache.kafka.clients.consumer.CloseOptions;
import org.apache.kafka.clients.consumer.CommitFailedException;
import org.apache.kafka.clients.consumer.ConsumerRebalanceListener;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.consumer.NoOffsetForPartitionException;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.clients.consumer.OffsetOutOfRangeException;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.RebalanceInProgressException;
import org.apache.kafka.common.errors.RetriableException;
import org.jspecify.annotations.Nullable;

/**
 * Reads a topic from where a consumer group left off. Records that were not acknowledged are read again, here or by
 * another member, so the caller must make repeats harmless.
 */
public final class GroupReader implements AutoCloseable {
    private static final Duration POLL_TIME = Duration.ofMillis(200);
    private static final Duration COMMIT_TIME = Duration.ofSeconds(3);
    private static final Duration STALL_TIME = Duration.ofSeconds(15);

    private static final Map<String, Object> SETTINGS = Map.of(
            // So that expired offsets are noticed.
            "auto.offset.reset", "none",
            // So that a dead member's partitions move soon.
            "group.protocol", "classic",
            "session.timeout.ms", 10_000,
            "heartbeat.interval.ms", 1_000,
            // So that a topic or a partition that is added later is found soon.
            "metadata.max.age.ms", 3_000);

    /** Hears the records of {@link #poll}. */
    public interface Handler {
        void onRecord(int partition, long offset, byte @Nullable [] value);

        /** Partitions are about to pass to other members: this is the last chance to acknowledge their records. */
        void onRebalance();
    }

    private final KafkaClients clients;
    private final String group;
    private final boolean follow;
    private final Consumer<String> warnings;
    private final Map<TopicPartition, Long> endOffsets = new HashMap<>();
    private final Map<TopicPartition, Long> firstUnacknowledged = new HashMap<>();
    private final Map<TopicPartition, Long> nextOffsets = new HashMap<>();
    private final Map<TopicPartition, OffsetAndMetadata> uncommitted = new HashMap<>();
    private @Nullable KafkaConsumer<byte[], byte[]> consumer;
    private @Nullable Handler polling;
    private boolean hasSaidWaiting;
    private long idleNanos;

    /**
     * With {@code follow}, it joins the group, shares the partitions with the other members, and waits for the
     * broker, the topic and new records. Without, it reads all partitions as far as they go now.
     */
    public GroupReader(KafkaClients clients, String group, boolean follow, Consumer<String> warnings) {
        this.clients = clients;
        this.group = group;
        this.follow = follow;
        this.warnings = warnings;
    }

    /** Delivers the next few records, or waits briefly for some. Returns false once nothing is left. */
    public boolean poll(Handler handler) {
        polling = handler;
        try {
            if (consumer == null && !connect()) {
                return true;
            }
            long startNanos = System.nanoTime();
            ConsumerRecords<byte[], byte[]> records = fetch();
            idleNanos = records.isEmpty() ? idleNanos + System.nanoTime() - startNanos : 0;
            for (TopicPartition partition : records.partitions()) {
                for (ConsumerRecord<byte[], byte[]> record : records.records(partition)) {
                    firstUnacknowledged.putIfAbsent(partition, record.offset());
                    nextOffsets.put(partition, record.offset() + 1);
                    handler.onRecord(record.partition(), record.offset(), record.value());
                }
            }
            return follow || hasUnread();
        } catch (KafkaException failure) {
            // The client wraps what a handler throws during a rebalance.
            throw failure.getCause() instanceof IrbtraceException ours ? ours : clients.explain(failure);
        } finally {
            polling = null;
        }
    }

    /** All records so far are safe, and the group need not read them again. */
    public void acknowledge() {
        nextOffsets.forEach((partition, offset) -> uncommitted.put(partition, new OffsetAndMetadata(offset)));
        nextOffsets.clear();
        firstUnacknowledged.clear();
        try {
            if (!uncommitted.isEmpty()) {
                connected().commitSync(uncommitted, COMMIT_TIME);
                uncommitted.clear();
            }
        } catch (CommitFailedException | RebalanceInProgressException | RetriableException notNow) {
            // The next call tries again. At worst, records are read twice.
        } catch (KafkaException failure) {
            throw clients.explain(failure);
        }
    }

    /** Goes back to the first records that were not acknowledged. */
    public void rewind() {
        firstUnacknowledged.forEach((partition, offset) -> connected().seek(partition, offset));
        firstUnacknowledged.clear();
        nextOffsets.clear();
    }

    @Override
    public void close() {
        if (consumer != null) {
            consumer.close(CloseOptions.timeout(COMMIT_TIME));
        }
    }

    private boolean connect() {
        if (follow && isBrokerAway()) {
            return false;
        }
        Map<String, Object> settings = new HashMap<>(SETTINGS);
        settings.put("group.id", group);
        try {
            consumer = clients.consumer(settings);
        } catch (IrbtraceException failure) {
            if (follow && isBrokerAway()) {
                return false;
            }
            throw failure;
        }
        if (follow) {
            consumer.subscribe(List.of(clients.address().topic()), new Rebalancing());
            return true;
        }
        List<TopicPartition> partitions = clients.partitions(consumer);
        if (partitions.isEmpty()) {
            throw clients.noSuchTopic(consumer);
        }
        consumer.assign(partitions);
        endOffsets.putAll(consumer.endOffsets(partitions, KafkaClients.ANSWER_TIMEOUT));
        return true;
    }

    private boolean isBrokerAway() {
        try {
            BrokerProbe.requireAnswer(clients.address(), true);
            return false;
        } catch (IrbtraceException away) {
            if (!hasSaidWaiting) {
                warnings.accept(away.getMessage() + " Waiting for it.");
                hasSaidWaiting = true;
            }
            LockSupport.parkNanos(POLL_TIME.toNanos());
            return true;
        }
    }

    private ConsumerRecords<byte[], byte[]> fetch() {
        try {
            return connected().poll(POLL_TIME);
        } catch (NoOffsetForPartitionException fresh) {
            connected().seekToBeginning(fresh.partitions());
        } catch (OffsetOutOfRangeException expired) {
            expired.offsetOutOfRangePartitions()
                    .forEach((partition, offset) -> warnings.accept(
                            clients.address() + ": partition " + partition.partition() + " no longer has offset "
                                    + offset + "; what has expired shows as a gap in its trace"));
            connected().seekToBeginning(expired.partitions());
        } catch (RetriableException brokerAway) {
            // Counts as a poll that brought nothing.
        } catch (OutOfMemoryError bomb) {
            // Kafka's client allocates whatever size a compressed record claims, in one piece.
            throw new IrbtraceException(
                    clients.address() + ": a record expands to more than fits in memory",
                    "No batch is that large; delete the record with kafka-delete-records");
        }
        return ConsumerRecords.empty();
    }

    private boolean hasUnread() {
        if (idleNanos > STALL_TIME.toNanos()) {
            throw new IrbtraceException(
                    clients.address() + ": the broker has sent nothing for " + STALL_TIME.toSeconds() + " s",
                    "Check that it is up, and run the command again");
        }
        try {
            return endOffsets.entrySet().stream()
                    .anyMatch(end -> connected().position(end.getKey(), STALL_TIME) < end.getValue());
        } catch (NoOffsetForPartitionException fresh) {
            connected().seekToBeginning(fresh.partitions());
            return true;
        }
    }

    private KafkaConsumer<byte[], byte[]> connected() {
        return requireNonNull(consumer);
    }

    private final class Rebalancing implements ConsumerRebalanceListener {
        @Override
        public void onPartitionsRevoked(Collection<TopicPartition> partitions) {
            if (polling != null) {
                polling.onRebalance();
            }
            onPartitionsLost(partitions);
        }

        @Override
        public void onPartitionsLost(Collection<TopicPartition> partitions) {
            for (TopicPartition partition : partitions) {
                firstUnacknowledged.remove(partition);
                nextOffsets.remove(partition);
                uncommitted.remove(partition);
            }
        }

        @Override
        public void onPartitionsAssigned(Collection<TopicPartition> partitions) {}
    }
}
