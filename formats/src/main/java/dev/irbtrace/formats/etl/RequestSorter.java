package dev.irbtrace.formats.etl;

import dev.irbtrace.formats.core.RequestEvent;
import dev.irbtrace.io.LazyTempFile;
import dev.irbtrace.schema.IrbtraceException;
import dev.irbtrace.schema.codec.AvroOutput;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.util.ArrayList;
import java.util.List;
import java.util.PriorityQueue;
import org.jspecify.annotations.Nullable;

/**
 * Sorts any number of requests by their time of issue in a fixed heap, keeping the order of equal times. It is an
 * external merge sort: all runs but the last are written to a temporary file, at about 15 bytes for a request.
 *
 * <p>A window would not do. An idle CPU's buffer can be written hours late, a circular file starts in its middle, and a
 * request is logged only when it completes.
 */
final class RequestSorter implements AutoCloseable {
    private static final int DEFAULT_RUN_REQUESTS = 1 << 17;

    /** The runs share this for reading, which leaves 256 bytes to each at the limit. */
    private static final int MERGE_BYTES = 16 << 20;

    private static final int MAX_RUNS = 1 << 16;
    private static final int RADIX_BITS = 11;

    private final int runRequests;

    /** The requests of the run that is being collected. The objects are reused for the next. */
    private final List<RequestEvent> collected = new ArrayList<>();

    private final AvroOutput encoded = new AvroOutput();
    private final List<Long> runEnds = new ArrayList<>();
    private final PriorityQueue<SortedRun> merging = new PriorityQueue<>();
    private final LazyTempFile file = new LazyTempFile("the temporary file for sorting");
    private int count;
    private @Nullable SortedRun current;

    RequestSorter() {
        this(DEFAULT_RUN_REQUESTS);
    }

    RequestSorter(int runRequests) {
        this.runRequests = runRequests;
    }

    /** Copies the request. */
    void add(RequestEvent request) {
        if (count == runRequests) {
            spill();
        } else if (count == collected.size()) {
            collected.add(new RequestEvent());
        }
        copy(request, collected.get(count++));
    }

    /** Copies the fields that a Windows trace has. */
    static void copy(RequestEvent request, RequestEvent copy) {
        copy.timeNanos = request.timeNanos;
        copy.latencyNanos = request.latencyNanos;
        copy.device = request.device;
        copy.op = request.op;
        copy.offsetBytes = request.offsetBytes;
        copy.lengthBytes = request.lengthBytes;
    }

    /** Ends the adding. */
    void startMerge() {
        encodeRun();
        collected.clear();
        enqueue(new SortedRun(runEnds.size(), encoded.array(), encoded.length()));
        for (int run = 0; run < runEnds.size(); run++) {
            long start = run == 0 ? 0 : runEnds.get(run - 1);
            enqueue(new SortedRun(run, file, start, runEnds.get(run), MERGE_BYTES / runEnds.size()));
        }
    }

    /** The next request, valid until the next call, or null after the last. */
    @Nullable
    RequestEvent next() {
        if (current == null || !current.advance()) {
            current = merging.poll();
        } else if (!merging.isEmpty() && merging.element().compareTo(current) < 0) {
            merging.add(current);
            current = merging.remove();
        }
        return current == null ? null : current.request;
    }

    private void enqueue(SortedRun run) {
        if (run.advance()) {
            merging.add(run);
        }
    }

    private void spill() {
        if (runEnds.size() == MAX_RUNS) {
            throw new IrbtraceException("the trace has over 8 billion requests", "Record several shorter ones");
        }
        encodeRun();
        try {
            FileChannel channel = file.channel();
            for (ByteBuffer bytes = ByteBuffer.wrap(encoded.array(), 0, encoded.length()); bytes.hasRemaining(); ) {
                channel.write(bytes);
            }
            runEnds.add(channel.position());
        } catch (IOException failure) {
            throw SortedRun.explain(failure);
        }
    }

    private void encodeRun() {
        encoded.reset();
        long previousNanos = 0;
        for (int index : orderByTime()) {
            RequestEvent request = collected.get(index);
            SortedRun.encode(request, previousNanos, encoded);
            previousNanos = request.timeNanos;
        }
        count = 0;
    }

    /** A radix sort of the indexes, which is stable, and whose cost does not depend on their order. */
    private int[] orderByTime() {
        long[] keys = new long[count];
        int[] order = new int[count], next = new int[count];
        long earliest = Long.MAX_VALUE, latest = Long.MIN_VALUE;
        for (int index = 0; index < count; index++) {
            order[index] = index;
            keys[index] = collected.get(index).timeNanos;
            earliest = Math.min(earliest, keys[index]);
            latest = Math.max(latest, keys[index]);
        }
        long span = latest - earliest;
        for (int shift = 0; shift < Long.SIZE && span >>> shift != 0; shift += RADIX_BITS) {
            int[] starts = new int[(1 << RADIX_BITS) + 1];
            for (long key : keys) {
                starts[digit(key - earliest, shift) + 1]++;
            }
            for (int digit = 1; digit < starts.length; digit++) {
                starts[digit] += starts[digit - 1];
            }
            for (int index : order) {
                next[starts[digit(keys[index] - earliest, shift)]++] = index;
            }
            System.arraycopy(next, 0, order, 0, count);
        }
        return order;
    }

    private static int digit(long key, int shift) {
        return (int) (key >>> shift) & ((1 << RADIX_BITS) - 1);
    }

    @Override
    public void close() {
        file.close();
    }
}
