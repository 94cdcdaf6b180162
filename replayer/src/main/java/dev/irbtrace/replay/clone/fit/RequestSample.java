package dev.irbtrace.replay.clone.fit;

import dev.irbtrace.schema.Op;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntPredicate;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Windows of a trace, joined into one run of requests. A model serves them all, and is judged on the scored ones. */
final class RequestSample {
    /** @param continues whether it follows the window before it with nothing left out, or begins a trace */
    record Window(List<SampledRequest> requests, boolean continues) {
        /** The same for windows with a like depth, size, locality and share of writes. */
        List<Long> kind() {
            double depth = requests.stream().mapToInt(SampledRequest::depth).sum();
            double bytes = (double)
                    requests.stream().mapToLong(SampledRequest::lengthBytes).sum();
            return List.of(
                    Math.round(1.5 * Math.log(depth / requests.size())),
                    Math.round(Math.log(1 + bytes / requests.size())),
                    Math.round(shareOf(request -> request.distanceBytes() == 0)),
                    Math.round(2 * shareOf(request -> request.op() == Op.WRITE)));
        }

        private double shareOf(Predicate<SampledRequest> filter) {
            return (double) requests.stream().filter(filter).count() / requests.size();
        }
    }

    final SampledRequest[] requests;

    /** Indexes into {@link #requests}. */
    final int[] scored;

    private final List<Window> windows;
    private final IntPredicate isScored;

    RequestSample(List<Window> windows) {
        this(windows, index -> true);
    }

    private RequestSample(List<Window> windows, IntPredicate isScored) {
        this.windows = windows;
        this.isScored = isScored;
        this.requests =
                windows.stream().flatMap(window -> window.requests.stream()).toArray(SampledRequest[]::new);
        BitSet scoredSet = new BitSet();
        int start = 0;
        for (int index = 0; index < windows.size(); index++) {
            Window window = windows.get(index);
            int length = window.requests.size();
            // After a cut, the queue, the cache and the heads are not yet as the recorded requests found them.
            int warmUp = window.continues || index == 0 ? 0 : length / 4;
            scoredSet.set(start + warmUp, start + length, isScored.test(index));
            start += length;
        }
        this.scored = scoredSet.stream().toArray();
    }

    /** The reads and writes that begin where the one before ended. A window's first has no distance of its own. */
    long sequentialCount() {
        return windows.stream()
                .flatMap(window -> window.requests.stream().skip(1))
                .filter(request -> request.transfers() && request.distanceBytes() == 0)
                .count();
    }

    /** Scores all but every fourth window. */
    RequestSample fittedPart() {
        return new RequestSample(windows, index -> !isHeldOut(index));
    }

    /** Scores every fourth window. */
    RequestSample heldOutPart() {
        return new RequestSample(windows, RequestSample::isHeldOut);
    }

    /** About that many requests of the scored windows, with each kind of window as well represented as it can be. */
    RequestSample thinnedTo(int limit) {
        if (requests.length <= limit) {
            return this;
        }
        Map<List<Long>, Integer> countByKind = new HashMap<>();
        int[] rankInKind = new int[windows.size()];
        List<Integer> candidates =
                IntStream.range(0, windows.size()).filter(isScored).boxed().toList();
        candidates.forEach(index ->
                rankInKind[index] = countByKind.merge(windows.get(index).kind(), 1, Integer::sum));
        List<Window> kept = new ArrayList<>();
        int previous = -1;
        for (int index : candidates.stream()
                .sorted(Comparator.comparingInt(each -> rankInKind[each]))
                .limit(Math.max(Math.min(countByKind.size(), 48), (long) limit * windows.size() / requests.length))
                .sorted()
                .toList()) {
            Window window = windows.get(index);
            kept.add(new Window(window.requests, window.continues && index == previous + 1));
            previous = index;
        }
        return new RequestSample(kept);
    }

    /** The share of the scored requests for which the device paced the host. */
    double closedLoopShare() {
        return (double) select(SampledRequest::inClosedLoop).length / scored.length;
    }

    boolean hasCuts() {
        return !windows.stream().allMatch(Window::continues);
    }

    Stream<SampledRequest> scoredRequests() {
        return Arrays.stream(scored).mapToObj(index -> requests[index]);
    }

    long[] recordedNanos() {
        return Arrays.stream(requests).mapToLong(SampledRequest::latencyNanos).toArray();
    }

    /** The indexes of the scored requests that pass the filter. */
    int[] select(Predicate<SampledRequest> filter) {
        return Arrays.stream(scored)
                .filter(index -> filter.test(requests[index]))
                .toArray();
    }

    /** The values at those indexes, in rising order. */
    static long[] sorted(long[] values, int[] indexes) {
        long[] selected = new long[indexes.length];
        Arrays.setAll(selected, at -> values[indexes[at]]);
        Arrays.sort(selected);
        return selected;
    }

    static long quantile(long[] sorted, double share) {
        return sorted[Math.max(0, (int) Math.ceil(share * sorted.length) - 1)];
    }

    /** One quantile over the other. A nanosecond is added to both, since either may be zero. */
    static double ratioAt(double share, long[] sorted, long[] sortedBase) {
        return (quantile(sorted, share) + 1.0) / (quantile(sortedBase, share) + 1.0);
    }

    private static boolean isHeldOut(int window) {
        return window % 4 == 2;
    }
}
