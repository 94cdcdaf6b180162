package dev.irbtrace.miniport.passthrough;

import static java.util.Objects.requireNonNull;

import dev.irbtrace.miniport.data.AlignedBuffers;
import dev.irbtrace.miniport.storage.Descriptor;
import dev.irbtrace.miniport.storage.Errno;
import dev.irbtrace.miniport.storage.FileIo;
import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Direct reads and writes by Linux's asynchronous I/O, many in flight from one thread. It is for that thread alone. */
final class AioQueue implements Closeable {
    private static final long CLOSE_TIMEOUT_SECONDS = 30;

    // struct iocb and struct io_event of linux/aio_abi.h, on a little-endian machine.
    private static final int IOCB_BYTES = 64, IOCB_DATA = 0, IOCB_OPCODE = 16, IOCB_DESCRIPTOR = 20;
    private static final int IOCB_BUFFER = 24, IOCB_LENGTH = 32, IOCB_OFFSET = 40;
    private static final int EVENT_BYTES = 32, EVENT_DATA = 0, EVENT_RESULT = 16;
    private static final short PREAD = 0, PWRITE = 1;

    /** Queues that were closed while a device hung. The kernel may still write to their buffers. */
    private static final Queue<AioQueue> ABANDONED = new ConcurrentLinkedQueue<>();

    /** Is told how a transfer ended. */
    interface Listener {
        /** The errno is 0 for a success. */
        void onTransferred(int errno, long durationNanos);

        /** The kernel moved only a part, and does not say why. A blocking call would. */
        void onCutShort();
    }

    /** The state of one transfer. Direct I/O needs an aligned buffer, so the data is copied through the slot's own. */
    private final class Slot {
        final int index;
        ByteBuffer buffer = ByteBuffer.allocate(0);
        long bufferAddress;
        int skipBytes;
        int lengthBytes;
        int blocksBytes;
        long startNanos;

        @Nullable
        ByteBuffer destination;

        @Nullable
        Listener listener;

        Slot(int index) {
            this.index = index;
        }

        void cover(long offset, int lengthBytes) {
            this.skipBytes = (int) (offset % blockBytes);
            this.lengthBytes = lengthBytes;
            this.blocksBytes = (skipBytes + lengthBytes + blockBytes - 1) / blockBytes * blockBytes;
            if (buffer.capacity() < blocksBytes) {
                buffer = AlignedBuffers.allocate(Integer.highestOneBit(2 * blocksBytes - 1), blockBytes);
                bufferAddress = SystemCalls.addressOf(buffer);
            }
        }

        void complete(long result, long nowNanos) {
            Listener waiting = requireNonNull(listener);
            if (result == blocksBytes && destination != null) {
                destination.put(0, buffer, skipBytes, lengthBytes);
            }
            destination = null;
            free.addLast(this);
            if (result < 0 || result == blocksBytes) {
                waiting.onTransferred((int) Math.max(0, -result), nowNanos - startNanos);
            } else {
                waiting.onCutShort();
            }
        }
    }

    private final Descriptor descriptor;
    private final long context;
    private final int blockBytes;
    private final List<Slot> slots;
    private final ArrayDeque<Slot> free;

    /** An iocb and then a pointer to it. The kernel copies it during the submission, so one serves all slots. */
    private final ByteBuffer request = SystemCalls.struct(IOCB_BYTES + Long.BYTES);

    private final long requestAddress = SystemCalls.addressOf(request);
    private final ByteBuffer timeout = SystemCalls.struct(2 * Long.BYTES);
    private final long timeoutAddress = SystemCalls.addressOf(timeout);
    private final ByteBuffer events;
    private final long eventsAddress;

    private AioQueue(Descriptor descriptor, long context, int depth, int blockBytes) {
        this.descriptor = descriptor;
        this.context = context;
        this.blockBytes = blockBytes;
        this.slots = IntStream.range(0, depth).mapToObj(Slot::new).toList();
        this.free = new ArrayDeque<>(slots);
        this.events = SystemCalls.struct(depth * EVENT_BYTES);
        this.eventsAddress = SystemCalls.addressOf(events);
        request.putInt(IOCB_DESCRIPTOR, descriptor.number()).putLong(IOCB_BYTES, requestAddress);
    }

    /** Null where the system has no asynchronous I/O, forbids it, or has reached its limit {@code fs.aio-max-nr}. */
    static @Nullable AioQueue open(Path path, boolean writable, int depth, int blockBytes) {
        if (!SystemCalls.ARE_AVAILABLE) {
            return null;
        }
        try {
            int access = writable ? Descriptor.READ_WRITE : Descriptor.READ_ONLY;
            Descriptor descriptor = Descriptor.open(path, access | SystemCalls.O_DIRECT);
            ByteBuffer context = SystemCalls.struct(Long.BYTES);
            if (SystemCalls.ioSetup(depth, SystemCalls.addressOf(context)) == 0) {
                return new AioQueue(descriptor, context.getLong(0), depth, blockBytes);
            }
            descriptor.close();
            return null;
        } catch (IOException unavailable) {
            return null;
        }
    }

    /** Reads the blocks around the range. Returns false if the read was not started. */
    boolean tryRead(long offset, @Nullable ByteBuffer data, int lengthBytes, Listener listener) {
        Slot slot = free.peekLast();
        if (slot == null) {
            return false;
        }
        slot.cover(offset, lengthBytes);
        slot.destination = data;
        return submit(slot, PREAD, offset, listener);
    }

    /** Writes whole blocks, and zeroes if there is no data. Returns false if the write was not started. */
    boolean tryWrite(long offset, @Nullable ByteBuffer data, int lengthBytes, Listener listener) {
        Slot slot = free.peekLast();
        if (slot == null || offset % blockBytes != 0 || lengthBytes % blockBytes != 0) {
            return false;
        }
        slot.cover(offset, lengthBytes);
        slot.destination = null;
        if (data == null) {
            FileIo.zero(slot.buffer, 0, lengthBytes);
        } else {
            slot.buffer.put(0, data, 0, lengthBytes);
        }
        return submit(slot, PWRITE, offset, listener);
    }

    boolean isIdle() {
        return free.size() == slots.size();
    }

    /** Tells the listeners of the transfers that have ended, and does not wait. */
    void poll() {
        int count = collect(0, 0);
        long nowNanos = System.nanoTime();
        for (int i = 0; i < count; i++) {
            slotOfEvent(i).complete(events.getLong(i * EVENT_BYTES + EVENT_RESULT), nowNanos);
        }
    }

    /** Waits for the transfers in flight, and tells no listener. */
    void drain(long timeoutSeconds) {
        long startNanos = System.nanoTime();
        while (!isIdle() && TimeUnit.NANOSECONDS.toSeconds(System.nanoTime() - startNanos) < timeoutSeconds) {
            IntStream.range(0, collect(1, 1)).mapToObj(this::slotOfEvent).forEach(free::addLast);
        }
    }

    @Override
    public void close() {
        try (descriptor) {
            drain(CLOSE_TIMEOUT_SECONDS);
        }
        if (isIdle()) {
            SystemCalls.ioDestroy(context);
        } else {
            ABANDONED.add(this);
        }
    }

    private boolean submit(Slot slot, short opcode, long offset, Listener listener) {
        request.putLong(IOCB_DATA, slot.index)
                .putShort(IOCB_OPCODE, opcode)
                .putLong(IOCB_BUFFER, slot.bufferAddress)
                .putLong(IOCB_LENGTH, slot.blocksBytes)
                .putLong(IOCB_OFFSET, offset - slot.skipBytes);
        slot.listener = listener;
        slot.startNanos = System.nanoTime();
        boolean isStarted = SystemCalls.ioSubmit(context, 1, requestAddress + IOCB_BYTES) == 1;
        if (isStarted) {
            free.removeLast();
        }
        return isStarted;
    }

    private int collect(int minCount, long timeoutSeconds) {
        timeout.putLong(0, timeoutSeconds);
        long count = SystemCalls.ioGetEvents(context, minCount, slots.size(), eventsAddress, timeoutAddress);
        if (count < 0 && count != -Errno.EINTR) {
            throw new IllegalStateException("io_getevents failed with errno " + -count);
        }
        return (int) Math.max(0, count);
    }

    private Slot slotOfEvent(int event) {
        return slots.get((int) events.getLong(event * EVENT_BYTES + EVENT_DATA));
    }
}
