package dev.irbtrace.formats.table;

import dev.irbtrace.formats.core.EventReader;
import dev.irbtrace.formats.core.Format;
import dev.irbtrace.formats.core.ImportContext;
import dev.irbtrace.formats.core.Interpreter;
import dev.irbtrace.formats.core.Timeline;
import dev.irbtrace.formats.input.Input;
import dev.irbtrace.formats.input.Sample;
import dev.irbtrace.schema.Addressing;
import dev.irbtrace.schema.Completion;
import dev.irbtrace.schema.Submission;
import java.util.Comparator;
import java.util.List;
import java.util.PriorityQueue;

/** irbtrace's own {@code attempts} table as CSV, whole or with some of its columns. */
public final class AttemptsFormat implements Format<Attempt> {
    static final List<String> HEADINGS = List.of("op", "lba", "sectors", "submit_ns");

    private static final int MAX_IN_FLIGHT = 1 << 17;

    public AttemptsFormat() {}

    @Override
    public String label() {
        return "attempts";
    }

    @Override
    public boolean recognises(Sample sample) {
        return sample.view(TableSample.class, TableSample::of).header(HEADINGS).isPresent();
    }

    @Override
    public int reorderWindow() {
        return 1 << 16;
    }

    @Override
    public Attempt newEvent() {
        return new Attempt();
    }

    @Override
    public EventReader<Attempt> reader(Input input, ImportContext context) {
        return new AttemptsReader(input, context, input.sample().view(TableSample.class, TableSample::of));
    }

    @Override
    public Interpreter<Attempt> interpreter(ImportContext context) {
        context.report().readAs("irbtrace's own columns");
        return new AttemptInterpreter(context.timeline());
    }

    private static final class AttemptInterpreter implements Interpreter<Attempt> {
        private final Timeline timeline;
        private final PriorityQueue<Completion> endings = new PriorityQueue<>(
                Comparator.<Completion>comparingLong(each -> each.timeNanos).thenComparingLong(each -> each.irbId));

        AttemptInterpreter(Timeline timeline) {
            this.timeline = timeline;
        }

        @Override
        public void accept(Attempt row) {
            completeUntil(row.timeNanos);
            Submission submission = timeline.submit(row.timeNanos, row.submission.device);
            row.submission.timeNanos = row.timeNanos;
            row.submission.irbId = row.completion.irbId = submission.irbId;
            if (row.submission.requestId == Addressing.UNKNOWN) {
                row.submission.requestId = submission.requestId;
            }
            submission.copyFrom(row.submission);
            if (row.completed) {
                endings.add(new Completion().copyFrom(row.completion));
            }
        }

        @Override
        public void finish() {
            completeUntil(Long.MAX_VALUE);
        }

        private void completeUntil(long timeNanos) {
            while (!endings.isEmpty() && (endings.element().timeNanos <= timeNanos || endings.size() > MAX_IN_FLIGHT)) {
                Completion ending = endings.remove();
                timeline.complete(ending.timeNanos, ending.irbId).copyFrom(ending);
                timeline.flush();
            }
        }
    }
}
