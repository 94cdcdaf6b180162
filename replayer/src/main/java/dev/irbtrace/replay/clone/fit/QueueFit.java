package dev.irbtrace.replay.clone.fit;

import dev.irbtrace.replay.clone.fit.QueueSimulation.Pacing;
import dev.irbtrace.schema.DeviceDescription;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.stream.IntStream;

/**
 * Fits a {@code queued} model to a sample, by simulating the sample on it and comparing the latencies. Of the device it
 * knows only the size and the queue depth.
 */
final class QueueFit {
    private static final int SCREENING_REQUESTS = 5_000, SEARCH_REQUESTS = 16_000;

    /** A fit with less loss than this for each residual is as near as two runs of one device are to each other. */
    private static final double GOOD_LOSS = 0.035;

    /** With more than this, the medium may be the wrong one. */
    private static final double POOR_LOSS = 0.15;

    /** A further search is worth going on with, or keeping, if it leaves less than this share of the loss. */
    private static final double CLEAR_GAIN = 0.85;

    private static final int MAX_LEAP_ROUNDS = 3;
    private static final Comparator<Trial.Result> BY_LOSS = Comparator.comparingDouble(Trial.Result::loss);

    private final Trial screening;
    private final Trial search;
    private final FirstGuesses guesses;

    private QueueFit(Trial screening, Trial search, FirstGuesses guesses) {
        this.screening = screening;
        this.search = search;
        this.guesses = guesses;
    }

    /** Finds the medium. Uses the latencies of the scored requests only. */
    static Candidate search(RequestSample sample, DeviceDescription device) {
        Trial screening = new Trial(sample.thinnedTo(SCREENING_REQUESTS), device, Pacing.BY_DEPTH);
        Trial search = new Trial(sample.thinnedTo(SEARCH_REQUESTS), device, Pacing.BY_DEPTH);
        FirstGuesses guesses = new FirstGuesses(search.sample, device.sizeBytes());
        return new QueueFit(screening, search, guesses).betterMedium().candidate();
    }

    /** Fits a model that is near already to the whole of a sample, and gives its commands' own times their spread. */
    static Candidate refine(Candidate start, RequestSample sample, DeviceDescription device) {
        Trial whole = new Trial(sample, device, Pacing.AS_RECORDED);
        Candidate best = start.withRows(
                Latencies.of(sample).groups().stream().map(Candidate.Row::new).toList());
        best = best(1, whole, eitherFlushRule(List.of(best), whole), 3).get(0);
        // A replay of closed loops shows how its queue happened to wander, and nothing of the tail.
        Trial judge = sample.closedLoopShare() > 0.5 ? whole : new Trial(sample, device, Pacing.REPLAYED);
        return TailTuning.of(judge, Calibration.of(whole, best));
    }

    private Trial.Result betterMedium() {
        Trial.Result flash = winner(best(6, screening, guesses.flash(), 1), 3);
        if (!guesses.couldRotate()) {
            return leap(flash);
        }
        Trial.Result rotating = rotating();
        boolean isFlashAhead = flash.loss() <= rotating.loss();
        Trial.Result best = leap(isFlashAhead ? flash : rotating);
        if (best.meanLoss() <= POOR_LOSS) {
            return best;
        }
        // A disk's cache can take more writes to fill than the screening sample has.
        QueueFit unscreened = new QueueFit(search, search, guesses);
        Trial.Result other = isFlashAhead ? unscreened.leap(unscreened.rotating()) : leap(flash);
        return other.loss() < CLEAR_GAIN * best.loss() ? other : best;
    }

    private Trial.Result rotating() {
        return winner(best(2, screening, guesses.rotating(), 2), 2);
    }

    /** Leaves a local minimum by starting again some way off, for as long as that pays. */
    private Trial.Result leap(Trial.Result start) {
        Trial.Result best = start;
        for (int round = 0; round < MAX_LEAP_ROUNDS && best.meanLoss() > GOOD_LOSS; round++) {
            Trial.Result next = winner(best(5, screening, guesses.leapsFrom(best.candidate()), 1), 2);
            if (next.loss() > CLEAR_GAIN * best.loss()) {
                return Collections.min(List.of(best, next), BY_LOSS);
            }
            best = next;
        }
        return best;
    }

    /** Gives ever more steps, and more requests, to ever fewer of the candidates. */
    private Trial.Result winner(List<Candidate> candidates, int finalistCount) {
        List<Candidate> finalists = best(finalistCount, screening, eitherFlushRule(candidates, screening), 3);
        finalists =
                eitherFlushRule(finalists.stream().map(this::withBestBacklog).toList(), search);
        return search.improve(best(1, search, finalists, 2).get(0), 6);
    }

    /**
     * A cache that never fills, or is always full, gives no slope to follow. The screening sample is also too short to
     * fill a large one. So each size is tried.
     */
    private Candidate withBestBacklog(Candidate candidate) {
        List<Candidate> sizes = IntStream.of(0, 1, -1, 2, -2, 3, -3, 4, 5)
                .mapToObj(doublings -> candidate.scaled("write_backlog", Math.pow(2, doublings)))
                .toList();
        return best(1, search, sizes, 0).get(0);
    }

    private static List<Candidate> best(int count, Trial trial, List<Candidate> starts, int steps) {
        return starts.stream()
                .map(start -> trial.improve(start, steps))
                .sorted(BY_LOSS)
                .limit(count)
                .map(Trial.Result::candidate)
                .toList();
    }

    /** A flush stops the queue of a SATA device, and not that of an NVMe device. */
    private static List<Candidate> eitherFlushRule(List<Candidate> candidates, Trial trial) {
        return candidates.stream()
                .flatMap(each ->
                        best(1, trial, List.of(each.withFlushOverlaps(false), each.withFlushOverlaps(true)), 0)
                                .stream())
                .toList();
    }
}
