package dev.irbtrace.miniport;

import static dev.irbtrace.schema.Addressing.UNKNOWN;

import dev.irbtrace.schema.Addressing;
import dev.irbtrace.schema.DeviceDescription;
import dev.irbtrace.schema.ErrorClass;
import dev.irbtrace.schema.Irb;
import dev.irbtrace.schema.IrbFlags;
import dev.irbtrace.schema.IrbStatus;
import dev.irbtrace.schema.ReturnTaskFile;
import dev.irbtrace.schema.Sense;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * An IRB on its way through the port: the struct, what its pointers point to, and what the port knows of the request.
 * Instances come from {@link Port#allocate} and are reused.
 */
public final class ActiveIrb extends Irb {
    /** The size of the sense buffer, and the most that SenseInfoBufferLength may say. */
    public static final int SENSE_BUFFER_BYTES = 32;

    enum State {
        FREE,
        ALLOCATED,
        QUEUED,
        IN_MINIPORT,
        COMPLETED
    }

    // The port's private state.
    final Irb asSubmitted = new Irb();
    State state = State.FREE;
    DeviceQueue queue;
    Port.Handler handler = irb -> {};
    boolean mapped;
    boolean failed;
    boolean busyRetried;
    boolean internal;
    int retriesLeft;
    int activeIndex;
    int attempt;
    long requestId;
    long enqueuedNanos;
    long queuedNanos;
    long deadlineNanos;

    @Nullable
    ActiveIrb senseFor;

    private final int slot;
    private final byte[] senseInfoBuffer = new byte[SENSE_BUFFER_BYTES];
    private @Nullable ByteBuffer buffer;
    private @Nullable ActiveIrb nextIrb;
    private @Nullable Object irbExtension;
    private @Nullable ErrorClass knownErrorClass;
    private long errorLba;
    private int errno;
    private long serviceNanos;
    private long originRequestId;
    private long latenessNanos;
    private int originPass;
    private boolean heldBack;

    ActiveIrb(int slot, DeviceQueue queue) {
        this.slot = slot;
        this.queue = queue;
    }

    /** A small number that no other IRB of this port has, for use as an index into per-IRB arrays. */
    public int slot() {
        return slot;
    }

    public DeviceDescription device() {
        return queue.device;
    }

    public long requestId() {
        return requestId;
    }

    /** 1 for the first try. */
    public int attempt() {
        return attempt;
    }

    /** For a caller that retries by itself: makes this IRB the attempt that follows a failed one of that request. */
    public void retryOf(long requestId, int failedAttempt) {
        this.requestId = requestId;
        this.attempt = failedAttempt;
    }

    /** How long this attempt waited in the port. */
    public long queuedNanos() {
        return queuedNanos;
    }

    /** Whether it is driver-initiated: a reset or an autosense request that the port created. */
    public boolean isInternal() {
        return internal;
    }

    /**
     * For the caller: attaches the data, which lies from index 0 whatever the buffer's position. Without a buffer
     * the content does not matter: a read is thrown away and a write leaves its sectors undefined.
     */
    public ActiveIrb buffer(@Nullable ByteBuffer data) {
        buffer = data;
        return this;
    }

    /** For the caller and for recorders. A miniport uses {@link #dataBuffer()}. */
    public @Nullable ByteBuffer buffer() {
        return buffer;
    }

    /**
     * DataBuffer, or null where the content does not matter. Use absolute indexes.
     *
     * @throws IllegalStateException unless the IRB has USE_DMA, or had MAP_BUFFERS when BuildIo returned
     */
    public @Nullable ByteBuffer dataBuffer() {
        if (buffer != null && !mapped && !hasFlag(IrbFlags.USE_DMA)) {
            throw new IllegalStateException("DataBuffer is not mapped: set MAP_BUFFERS in buildIo");
        }
        return buffer;
    }

    /** SenseInfoBuffer, of which SenseInfoBufferLength bytes may be used. */
    public byte[] senseInfoBuffer() {
        return senseInfoBuffer;
    }

    /** NextIrb, null when the IRB arrives, for the miniport's own lists. */
    public @Nullable ActiveIrb nextIrb() {
        return nextIrb;
    }

    public void nextIrb(@Nullable ActiveIrb next) {
        nextIrb = next;
    }

    /** IrbExtension. The port never clears it, so a miniport allocates its scratch object once for each instance. */
    public @Nullable Object irbExtension() {
        return irbExtension;
    }

    public void irbExtension(Object extension) {
        irbExtension = extension;
    }

    /** The failing address that the device reported, or {@link Addressing#UNKNOWN}. */
    public long errorLba() {
        return errorLba;
    }

    /** For the miniport: names the failing sector, for which the struct has no place without RETURN_RESULTS. */
    public void errorLba(long lba) {
        errorLba = lba;
    }

    /** The operating system's error behind a failure, or {@link Addressing#UNKNOWN}. */
    public int errno() {
        return errno;
    }

    public void errno(int number) {
        errno = number;
    }

    /** How long the device took, or {@link Addressing#UNKNOWN} if the miniport did not measure it. */
    public long serviceNanos() {
        return serviceNanos;
    }

    /** For the miniport: lets a trace leave out the time that passed on the way to the device and back. */
    public void serviceNanos(long nanos) {
        serviceNanos = nanos;
    }

    /** For the miniport: gives the class of a failure that the status and registers do not show. */
    public void errorClass(ErrorClass errorClass) {
        knownErrorClass = errorClass;
    }

    /** Why the completed IRB failed, or null if it did not. */
    public @Nullable ErrorClass errorClass() {
        if (statusCode() == IrbStatus.SUCCESS) {
            return null;
        }
        return knownErrorClass != null ? knownErrorClass : ErrorClass.of(this, sense());
    }

    /** The autosense data, if the status says that it is valid. */
    public @Nullable Sense sense() {
        return (irbStatus() & IrbStatus.AUTOSENSE_VALID) != 0 ? Sense.parse(senseInfoBuffer) : null;
    }

    /** The returned registers, if the status says that they are valid. */
    public @Nullable ReturnTaskFile returnTaskFile() {
        boolean valid = (irbStatus() & IrbStatus.RETURN_TASKFILE_VALID) != 0;
        return valid ? ReturnTaskFile.parse(senseInfoBuffer, senseInfoBufferType()) : null;
    }

    /** For the miniport, after it set the status: fills the sense buffer if RETURN_RESULTS asks and there is room. */
    public void returnTaskFile(ReturnTaskFile registers) {
        byte[] bytes = registers.toBytes();
        if (hasFlag(IrbFlags.RETURN_RESULTS) && bytes.length <= senseInfoBufferLength()) {
            System.arraycopy(bytes, 0, senseInfoBuffer, 0, bytes.length);
            senseInfoBufferType(registers.senseBufferType()).irbStatus(irbStatus() | IrbStatus.RETURN_TASKFILE_VALID);
        }
    }

    /** For a replayer: ties the request to the recorded one, for the trace of the replay. */
    public void origin(long requestId, int pass, long latenessNanos, boolean heldBack) {
        this.originRequestId = requestId;
        this.originPass = pass;
        this.latenessNanos = latenessNanos;
        this.heldBack = heldBack;
    }

    /** The recorded request, or {@link Addressing#UNKNOWN} outside a replay. */
    public long originRequestId() {
        return originRequestId;
    }

    public int originPass() {
        return originPass;
    }

    public long latenessNanos() {
        return latenessNanos;
    }

    public boolean wasHeldBack() {
        return heldBack;
    }

    /** Restores the IRB as it was submitted, for the next attempt. */
    void beginAttempt() {
        copyFrom(asSubmitted);
        attempt++;
        mapped = false;
        nextIrb = null;
        knownErrorClass = null;
        errorLba = UNKNOWN;
        errno = (int) UNKNOWN;
        serviceNanos = UNKNOWN;
    }
}
