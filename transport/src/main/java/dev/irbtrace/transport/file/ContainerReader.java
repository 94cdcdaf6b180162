package dev.irbtrace.transport.file;

import dev.irbtrace.schema.IrbtraceException;
import dev.irbtrace.schema.TraceListener;
import dev.irbtrace.schema.codec.AvroInput;
import dev.irbtrace.schema.codec.BatchDecoder;
import dev.irbtrace.schema.codec.BatchHeader;
import dev.irbtrace.schema.codec.MalformedBatchException;
import dev.irbtrace.schema.codec.TraceFormat;
import dev.irbtrace.text.Units;
import dev.irbtrace.transport.batch.DamageBudget;
import dev.irbtrace.transport.batch.EncodedBatch;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Reads the batches of one {@link Container}. After a damaged block it goes on at the next sync marker. */
public final class ContainerReader implements AutoCloseable {
    private static final int MAX_PREFIX_BYTES = 20;
    private static final int MAX_STORED_BYTES = TraceFormat.MAX_BATCH_BYTES + (1 << 20);
    private static final int MAX_BATCHES_IN_BLOCK = 100_000;

    private final InputStream in;
    private final String name;
    private final Consumer<String> damage;
    private final DamageBudget budget = new DamageBudget();
    private final ByteWindow window;
    private final Deque<EncodedBatch> ready = new ArrayDeque<>();
    private @Nullable ContainerHeader header;
    private boolean seekingSync;
    private int expandedBytes;

    public ContainerReader(InputStream in, String name, Consumer<String> damage) {
        this.in = in;
        this.name = name;
        this.damage = damage;
        this.window = new ByteWindow(in);
    }

    /** Null at the end of the stream. If the stream grows, a later call goes on from there. */
    public @Nullable EncodedBatch next() {
        try {
            ContainerHeader known = readHeader();
            boolean more = true;
            while (known != null && more && ready.isEmpty()) {
                more = seekingSync ? skipToSync(known) : readBlock(known);
            }
            return ready.poll();
        } catch (IOException failure) {
            throw IrbtraceException.io(name, "read", failure);
        }
    }

    /** After {@link #next} gave null: in what way the stream stops short, or null if it ends between blocks. */
    @Nullable
    String shortfall() {
        if (header == null) {
            return name + (window.held() == 0 ? ": is empty" : ": is cut off or damaged within its Avro header");
        }
        return window.held() == 0 || seekingSync
                ? null
                : name + ": is cut off within the block at byte " + Units.formatCount(window.position());
    }

    @Override
    public void close() {
        try {
            in.close();
        } catch (IOException failure) {
            throw IrbtraceException.io(name, "read", failure);
        }
    }

    private @Nullable ContainerHeader readHeader() throws IOException {
        if (header == null) {
            header = ContainerHeader.read(window, name);
        }
        return header;
    }

    /** Returns false if the stream ends first. */
    private boolean readBlock(ContainerHeader file) throws IOException {
        if (!window.fill(MAX_PREFIX_BYTES)) {
            return skipEmptyBlock(file);
        }
        expandedBytes = 0;
        try {
            AvroInput prefix = window.input();
            long count = prefix.readLong();
            long size = prefix.readLong();
            if (count < 0 || count > MAX_BATCHES_IN_BLOCK || size < 0 || size > MAX_STORED_BYTES) {
                throw new MalformedBatchException("it claims " + count + " batches in " + size + " bytes");
            }
            int dataAt = prefix.position() - window.start();
            int syncAt = dataAt + (int) size;
            if (!window.fill(syncAt + Container.SYNC_BYTES)) {
                if (window.indexOf(file.sync) < 0) {
                    return false;
                }
                throw new MalformedBatchException("its length reaches past the end of the file");
            }
            verify(file, dataAt, syncAt);
            ready.addAll(split(expand(file, dataAt, (int) size), count, file.hasChecksums()));
            window.consume(syncAt + Container.SYNC_BYTES);
        } catch (MalformedBatchException malformed) {
            reportDamage("skipped the damaged block at byte " + Units.formatCount(window.position()) + ": "
                    + malformed.getMessage());
            seekingSync = true;
        }
        return true;
    }

    /** Some writers end a file with a block of nothing, which is shorter than any other. */
    private boolean skipEmptyBlock(ContainerHeader file) {
        if (window.held() == 2 + Container.SYNC_BYTES && window.matches(2, file.sync)) {
            window.consume(window.held());
        }
        return false;
    }

    private void verify(ContainerHeader file, int dataAt, int syncAt) {
        boolean endsInSync = window.matches(syncAt, file.sync);
        if (!file.hasChecksums()) {
            if (!endsInSync) {
                throw new MalformedBatchException("it does not end in the sync marker");
            }
            return;
        }
        int streamBytes = syncAt - dataAt - Container.CHECKSUM_BYTES;
        int at = window.start() + dataAt;
        if (streamBytes <= 0
                || Container.checksum(window.array(), at, streamBytes)
                        != ByteBuffer.wrap(window.array()).getInt(at + streamBytes)) {
            throw new MalformedBatchException("its checksum is wrong");
        }
        if (!endsInSync) {
            reportDamage("the sync marker at byte " + Units.formatCount(window.position() + syncAt)
                    + " is damaged; the block before it is sound");
        }
    }

    private byte[] expand(ContainerHeader file, int dataAt, int size) {
        // If expanding fails, it is not known how far it got.
        expandedBytes = TraceFormat.MAX_BATCH_BYTES;
        byte[] content = file.codec.expand(window.array(), window.start() + dataAt, size);
        expandedBytes = content.length;
        if (content.length > TraceFormat.MAX_BATCH_BYTES) {
            throw new IrbtraceException(
                    name + ": the block at byte " + Units.formatCount(window.position())
                            + " expands to more than 16 MiB",
                    "If it is a real trace, rewrite it with smaller blocks");
        }
        return content;
    }

    /** Only decoding finds where a batch ends. That also stands in for a checksum where there is none. */
    private static List<EncodedBatch> split(byte[] content, long count, boolean verified) {
        if (count == 1 && verified) {
            return List.of(new EncodedBatch(content, 0, content.length));
        }
        List<EncodedBatch> batches = new ArrayList<>();
        AvroInput input = new AvroInput(content, 0, content.length);
        BatchDecoder decoder = new BatchDecoder();
        for (long i = 0; i < count; i++) {
            int start = input.position();
            BatchHeader batch = BatchHeader.read(input);
            decoder.decodeEvents(batch, input, new TraceListener() {});
            if (batch.eventCount() > 0) {
                batches.add(new EncodedBatch(content, start, input.position() - start));
            }
        }
        if (input.remaining() > 0) {
            throw new MalformedBatchException(input.remaining() + " bytes follow its last batch");
        }
        return batches;
    }

    private boolean skipToSync(ContainerHeader file) throws IOException {
        int at = window.indexOf(file.sync);
        if (at >= 0) {
            window.consume(at + Container.SYNC_BYTES);
            seekingSync = false;
            return true;
        }
        window.consume(Math.max(0, window.held() - Container.SYNC_BYTES));
        return window.fill(window.held() + 1);
    }

    private void reportDamage(String what) {
        budget.spend(expandedBytes, name);
        damage.accept(name + ": " + what);
    }
}
