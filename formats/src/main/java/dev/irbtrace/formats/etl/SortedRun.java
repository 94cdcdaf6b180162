package dev.irbtrace.formats.etl;

import dev.irbtrace.formats.core.RequestEvent;
import dev.irbtrace.io.LazyTempFile;
import dev.irbtrace.schema.IrbtraceException;
import dev.irbtrace.schema.Op;
import dev.irbtrace.schema.codec.AvroInput;
import dev.irbtrace.schema.codec.AvroOutput;
import java.io.EOFException;
import java.io.IOException;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/** A cursor over one sorted run of a {@link RequestSorter}, and the encoding of its requests as varints. */
final class SortedRun implements Comparable<SortedRun> {
    private static final Op[] OPS = Op.values();
    private static final int MAX_REQUEST_BYTES = 64;
    private static final int MAX_BUFFER_BYTES = 1 << 16;

    /** The request that the cursor is on. */
    final RequestEvent request = new RequestEvent();

    private final int number;
    private final @Nullable LazyTempFile file;
    private long unreadFrom;
    private final long unreadTo;
    private AvroInput buffered;

    /** A run in memory. */
    SortedRun(int number, byte[] bytes, int length) {
        this.number = number;
        file = null;
        unreadTo = 0;
        buffered = new AvroInput(bytes, 0, length);
    }

    /** A run between two positions in a file. */
    SortedRun(int number, LazyTempFile file, long from, long to, int bufferBytes) {
        this.number = number;
        this.file = file;
        unreadFrom = from;
        unreadTo = to;
        buffered = new AvroInput(new byte[(int) Math.min(Math.min(bufferBytes, MAX_BUFFER_BYTES), to - from)], 0, 0);
    }

    @SuppressWarnings("EnumOrdinal") // The file does not outlive the process.
    static void encode(RequestEvent request, long previousNanos, AvroOutput out) {
        out.writeLong(request.timeNanos - previousNanos);
        out.writeLong(request.latencyNanos);
        out.writeLong((long) request.device * OPS.length + request.op.ordinal());
        out.writeLong(request.offsetBytes);
        out.writeLong(request.lengthBytes);
    }

    /** Moves to the next request. Returns false after the last. */
    boolean advance() {
        if (file != null && unreadFrom < unreadTo && buffered.remaining() < MAX_REQUEST_BYTES) {
            refill(file);
        }
        if (buffered.remaining() == 0) {
            return false;
        }
        request.timeNanos += buffered.readLong();
        request.latencyNanos = buffered.readLong();
        int deviceAndOp = (int) buffered.readLong();
        request.device = deviceAndOp / OPS.length;
        request.op = OPS[deviceAndOp % OPS.length];
        request.offsetBytes = buffered.readLong();
        request.lengthBytes = buffered.readLong();
        return true;
    }

    private void refill(LazyTempFile from) {
        ByteBuffer bytes = ByteBuffer.wrap(buffered.array(), buffered.position(), buffered.remaining())
                .compact();
        bytes.limit((int) Math.min(bytes.capacity(), bytes.position() + unreadTo - unreadFrom));
        try {
            while (bytes.hasRemaining()) {
                int length = from.channel().read(bytes, unreadFrom);
                if (length < 0) {
                    throw new EOFException("it has been truncated");
                }
                unreadFrom += length;
            }
        } catch (IOException failure) {
            throw explain(failure);
        }
        buffered = new AvroInput(bytes.array(), 0, bytes.position());
    }

    static IrbtraceException explain(IOException failure) {
        return new IrbtraceException(
                System.getProperty("java.io.tmpdir") + ": cannot sort the trace in a file there: "
                        + failure.getMessage(),
                "Make room, or name another directory with JAVA_OPTS=-Djava.io.tmpdir=DIR",
                failure);
    }

    @Override
    public int compareTo(SortedRun other) {
        int byTime = Long.compare(request.timeNanos, other.request.timeNanos);
        return byTime != 0 ? byTime : Integer.compare(number, other.number);
    }
}
