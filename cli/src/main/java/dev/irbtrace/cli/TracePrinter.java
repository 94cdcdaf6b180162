package dev.irbtrace.cli;

import static java.util.Objects.requireNonNull;

import dev.irbtrace.schema.Completion;
import dev.irbtrace.schema.Coverage;
import dev.irbtrace.schema.DeviceDescription;
import dev.irbtrace.schema.Notice;
import dev.irbtrace.schema.Op;
import dev.irbtrace.schema.Submission;
import dev.irbtrace.schema.TraceListener;
import dev.irbtrace.schema.TraceStart;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.io.Writer;
import java.util.ArrayDeque;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Prints each IRB with its completion, in the order of submission. One that takes too long gives way to those behind
 * it, and is printed when it ends. A failed write is an {@link UncheckedIOException}.
 */
final class TracePrinter implements TraceListener {
    private static final int MAX_QUEUED = 1 << 14;

    /** Beyond this, the oldest is printed as incomplete. */
    private static final int MAX_IN_FLIGHT = 1 << 16;

    private static final long PATIENCE_NANOS = TimeUnit.MILLISECONDS.toNanos(500);

    /** A line that is ready, or an IRB that waits for its completion. */
    private static final class Item {
        @Nullable
        Submission submission;

        @Nullable
        String text;

        boolean overtaken;
    }

    private final Writer out;
    private final IrbLines lines;
    private final ArrayDeque<Item> queue = new ArrayDeque<>();
    private final Map<Long, Item> inFlight = new LinkedHashMap<>();
    private boolean expectsCompletions = true;
    private int queuedAtLastLook;
    private long lastLookNanos;

    TracePrinter(Writer out, boolean verbose) {
        this.out = out;
        lines = new IrbLines(verbose);
    }

    @Override
    public void onStart(TraceStart start) {
        expectsCompletions = start.coverage() != Coverage.SUBMISSIONS;
    }

    @Override
    public void onDevice(DeviceDescription device) {
        lines.describe(device);
    }

    @Override
    public void onSubmission(Submission submission) {
        if (!expectsCompletions) {
            add(lines.request(submission));
            return;
        }
        Item item = new Item();
        item.submission = new Submission().copyFrom(submission);
        item.submission.data = submission.op() == Op.TRIM ? submission.data : null;
        queue.addLast(item);
        inFlight.put(submission.irbId, item);
        if (inFlight.size() > MAX_IN_FLIGHT) {
            end(requireNonNull(inFlight.remove(inFlight.keySet().iterator().next())), null);
        }
        printReady(queue.size() - MAX_QUEUED);
    }

    @Override
    public void onCompletion(Completion completion) {
        Item item = inFlight.remove(completion.irbId);
        if (item == null) {
            add(lines.stray(completion));
        } else {
            end(item, completion);
            printReady(0);
        }
    }

    @Override
    public void onNotice(Notice notice) {
        add(lines.notice(notice));
    }

    /** For a live trace: shows what has waited for a slow IRB since the last look, and flushes. */
    void catchUp(long nowNanos) {
        if (lastLookNanos == 0 || nowNanos - lastLookNanos >= PATIENCE_NANOS) {
            printReady(queuedAtLastLook);
            queuedAtLastLook = queue.size();
            lastLookNanos = nowNanos;
        }
        try {
            out.flush();
        } catch (IOException failure) {
            throw new UncheckedIOException(failure);
        }
    }

    void finish() {
        inFlight.values().forEach(item -> end(item, null));
        inFlight.clear();
        printReady(0);
    }

    private void add(String text) {
        Item item = new Item();
        item.text = text;
        queue.addLast(item);
        printReady(queue.size() - MAX_QUEUED);
    }

    private void end(Item item, @Nullable Completion completion) {
        item.text = lines.attempt(requireNonNull(item.submission), completion);
        if (item.overtaken) {
            print(item.text);
        }
    }

    /** Prints from the front of the queue, where the first {@code overdue} items are not waited for. */
    private void printReady(int overdue) {
        for (int taken = 0; !queue.isEmpty() && (queue.element().text != null || taken < overdue); taken++) {
            Item item = queue.removeFirst();
            queuedAtLastLook = Math.max(0, queuedAtLastLook - 1);
            item.overtaken = true;
            if (item.text != null) {
                print(item.text);
            }
        }
    }

    private void print(String text) {
        try {
            out.append(text).append('\n');
        } catch (IOException failure) {
            throw new UncheckedIOException(failure);
        }
    }
}
