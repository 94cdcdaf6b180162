package dev.irbtrace.transport.batch;

import dev.irbtrace.schema.Completion;
import dev.irbtrace.schema.DeviceDescription;
import dev.irbtrace.schema.Notice;
import dev.irbtrace.schema.Submission;
import dev.irbtrace.schema.TraceEnd;
import dev.irbtrace.schema.TraceListener;
import dev.irbtrace.schema.TraceStart;
import dev.irbtrace.schema.codec.BatchDecoder;
import dev.irbtrace.schema.codec.BatchEncoder;
import dev.irbtrace.schema.codec.BatchHeader;
import dev.irbtrace.schema.codec.Renumbering;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** What a sink must know of the batches that it has passed on unchanged. */
final class CopiedBatches implements TraceListener {
    private record Numbered(long sequence, DeviceDescription device) {}

    private final BatchDecoder decoder = new BatchDecoder();
    private final Map<Integer, Numbered> devices = new HashMap<>();
    private TraceStart start;
    private long startSequence = -1;
    private long sequence;
    private boolean hasContent;
    private boolean isWithinBuffer;

    CopiedBatches(BatchHeader first) {
        start = TraceAssembler.standInForStart(first);
    }

    void add(EncodedBatch batch) {
        sequence = batch.header().firstSequence();
        batch.decode(decoder, this);
        // A chunk is numbered but not delivered, and it fills its batch.
        isWithinBuffer = sequence < batch.header().nextSequence();
    }

    TraceStart start() {
        return start;
    }

    /** In the order in which they were last described. */
    List<DeviceDescription> devices() {
        return numberedDevices().stream().map(Numbered::device).toList();
    }

    /** Whether there was more than the start and devices. */
    boolean hasContent() {
        return hasContent;
    }

    /** Whether the next batch goes on with the chunks of a large buffer. */
    boolean isWithinBuffer() {
        return isWithinBuffer;
    }

    /** Repeats the start and the devices under the numbers they had, since all other numbers are taken. */
    void repeatDescriptions(BatchEncoder.BatchConsumer consumer) {
        long[] number = {startSequence};
        BatchEncoder encoder = new BatchEncoder((header, bytes, length) -> {
            if (number[0] >= 0) {
                Renumbering.from(number[0], bytes, length, consumer);
            }
        });
        encoder.onStart(start);
        encoder.flush();
        for (Numbered each : numberedDevices()) {
            number[0] = each.sequence();
            encoder.onDevice(each.device());
            encoder.flush();
        }
    }

    @Override
    public void onStart(TraceStart traceStart) {
        if (startSequence < 0) {
            start = traceStart;
            startSequence = sequence;
        }
        sequence++;
    }

    @Override
    public void onDevice(DeviceDescription device) {
        devices.put(device.id(), new Numbered(sequence++, device));
    }

    @Override
    public void onSubmission(Submission submission) {
        countContent();
    }

    @Override
    public void onCompletion(Completion completion) {
        countContent();
    }

    @Override
    public void onNotice(Notice notice) {
        countContent();
    }

    @Override
    public void onEnd(TraceEnd end) {
        countContent();
    }

    private void countContent() {
        sequence++;
        hasContent = true;
    }

    private List<Numbered> numberedDevices() {
        return devices.values().stream()
                .sorted(Comparator.comparingLong(Numbered::sequence))
                .toList();
    }
}
