package dev.irbtrace.formats.block;

import static java.util.Objects.requireNonNull;

import dev.irbtrace.schema.Op;
import java.util.ArrayDeque;
import org.jspecify.annotations.Nullable;

/** The requests that were issued and have not ended, found by device, operation and sector: a trace has no other key. */
final class OpenRequests {
    private static final int BUCKETS = 1 << 12;

    /** Beyond this, the older half is taken to have lost its completions. */
    private static final int MAX_OPEN = 1 << 17;

    static final class Request {
        int device;
        Op op = Op.OTHER;

        /** What is left of it, as it may complete in parts. */
        long sector, remainingBytes;

        long irbId, requestId, ticket, issueNanos, movedBytes, errorSector;
        int attempt, irbFlags, errno;
        boolean requeued, writing;
        private @Nullable Request next;
    }

    private final @Nullable Request[] buckets = new Request[BUCKETS];
    private final ArrayDeque<Request> spares = new ArrayDeque<>();
    private int size;

    /** 12 bits: few enough for the table to stay in the processor's cache. */
    static int hash(int device, long sector) {
        return (int) (((sector + ((long) device << 48)) * 0x9E37_79B9_7F4A_7C15L) >>> 52);
    }

    /** The newest that matches, so that one whose completion was lost takes no later one's. */
    @Nullable
    Request find(int device, Op op, long sector) {
        Request request = buckets[hash(device, sector)];
        while (request != null && (request.sector != sector || request.op != op || request.device != device)) {
            request = request.next;
        }
        return request;
    }

    Request add(int device, Op op, long sector, long irbId) {
        if (size == MAX_OPEN) {
            forgetBefore(irbId - MAX_OPEN / 2);
        }
        Request request = spares.isEmpty() ? new Request() : spares.removeLast();
        request.device = device;
        request.op = op;
        request.irbId = irbId;
        link(request, sector);
        return request;
    }

    void move(Request request, long sector) {
        unlink(request);
        link(request, sector);
    }

    void remove(Request request) {
        unlink(request);
        spares.addLast(request);
    }

    private void link(Request request, long sector) {
        int bucket = hash(request.device, sector);
        request.sector = sector;
        request.next = buckets[bucket];
        buckets[bucket] = request;
        size++;
    }

    private void unlink(Request request) {
        int bucket = hash(request.device, request.sector);
        Request before = requireNonNull(buckets[bucket]);
        if (before == request) {
            buckets[bucket] = request.next;
        } else {
            while (before.next != request) {
                before = requireNonNull(before.next);
            }
            before.next = request.next;
        }
        size--;
    }

    private void forgetBefore(long irbId) {
        for (int bucket = 0; bucket < BUCKETS; bucket++) {
            Request last = null;
            for (Request request = buckets[bucket]; request != null; request = request.next) {
                if (request.irbId >= irbId) {
                    last = request;
                    continue;
                } else if (last == null) {
                    buckets[bucket] = request.next;
                } else {
                    last.next = request.next;
                }
                size--;
            }
        }
    }
}
