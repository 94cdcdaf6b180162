package dev.irbtrace.formats.table;

import dev.irbtrace.formats.core.DerivedIrbs;
import dev.irbtrace.formats.core.DeviceTable;
import dev.irbtrace.formats.core.ImportContext;
import dev.irbtrace.formats.core.Interpreter;
import dev.irbtrace.formats.core.Timeline;
import dev.irbtrace.schema.Addressing;
import dev.irbtrace.schema.Completion;
import dev.irbtrace.schema.Submission;
import java.util.ArrayDeque;
import java.util.PriorityQueue;

/** Turns each row into a submission, and into a completion when the time of that has come. */
public final class RowInterpreter implements Interpreter<Row> {
    /** With more in flight, the earliest completion is written ahead of its time. */
    private static final int MAX_IN_FLIGHT = 1 << 19;

    private static final class Ending implements Comparable<Ending> {
        long timeNanos, irbId, lengthBytes;
        int irbFlags;

        @Override
        public int compareTo(Ending other) {
            return timeNanos != other.timeNanos
                    ? Long.compare(timeNanos, other.timeNanos)
                    : Long.compare(irbId, other.irbId);
        }
    }

    private final Timeline timeline;
    private final DeviceTable devices;
    private final PriorityQueue<Ending> endings = new PriorityQueue<>();
    private final ArrayDeque<Ending> spares = new ArrayDeque<>();

    public RowInterpreter(ImportContext context) {
        timeline = context.timeline();
        devices = context.devices();
    }

    @Override
    public void accept(Row row) {
        completeUntil(row.timeNanos);
        Submission submission = timeline.submit(row.timeNanos, row.device);
        DerivedIrbs.fill(submission, devices.get(row.device), row.op, row.offsetBytes, row.lengthBytes, false);
        if (row.latencyNanos != Addressing.UNKNOWN) {
            Ending ending = spares.isEmpty() ? new Ending() : spares.removeLast();
            ending.timeNanos = row.timeNanos + row.latencyNanos;
            ending.irbId = submission.irbId;
            ending.lengthBytes = submission.irb.dataTransferLength();
            ending.irbFlags = submission.irb.irbFlags();
            endings.add(ending);
        }
    }

    @Override
    public void finish() {
        completeUntil(Long.MAX_VALUE);
    }

    private void completeUntil(long timeNanos) {
        while (!endings.isEmpty() && (endings.element().timeNanos <= timeNanos || endings.size() > MAX_IN_FLIGHT)) {
            Ending ending = endings.remove();
            Completion completion = timeline.complete(ending.timeNanos, ending.irbId);
            completion.traits = DerivedIrbs.COMPLETION_TRAITS;
            completion.dataTransferLength = ending.lengthBytes;
            completion.irbFlags = ending.irbFlags;
            spares.addLast(ending);
            timeline.flush();
        }
    }
}
