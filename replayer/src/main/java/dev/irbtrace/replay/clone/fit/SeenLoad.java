package dev.irbtrace.replay.clone.fit;

import static dev.irbtrace.replay.clone.fit.SampledRequest.log2;

import dev.irbtrace.schema.DeviceDescription;
import dev.irbtrace.schema.Op;
import dev.irbtrace.text.Units;
import java.util.ArrayList;
import java.util.List;
import java.util.LongSummaryStatistics;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.LongFunction;
import java.util.function.Predicate;
import java.util.function.ToLongFunction;
import java.util.stream.Collectors;

/** Names the loads of which a sample has too few requests, and for which a clone's latencies are therefore a guess. */
final class SeenLoad {
    /** Fewer requests show nothing: a closed loop passes through each lower depth once as it starts. */
    private static final int MIN_REQUESTS = 16;

    /** A share of reads is taken over this many consecutive requests. */
    private static final int MIX_REQUESTS = 200;

    private SeenLoad() {}

    /** Returns one sentence. */
    static String gaps(RequestSample sample, DeviceDescription device, boolean rotates) {
        List<String> gaps = new ArrayList<>();
        gaps.add("depths " + unseen(sample, request -> true, SampledRequest::depth, 1, Long::toString));
        for (Op op : List.of(Op.READ, Op.WRITE, Op.FLUSH, Op.TRIM)) {
            Predicate<SampledRequest> isOp = request -> request.op() == op;
            String name = op == Op.FLUSH ? "flushes" : op.label() + "s";
            if (sample.select(isOp).length < (SampledRequest.transfers(op) ? MIN_REQUESTS : 1)) {
                gaps.add(name);
            } else if (SampledRequest.transfers(op)) {
                gaps.add(name + " " + unseen(sample, isOp, SampledRequest::lengthBytes, 4096, SeenLoad::size));
            }
        }
        gaps.addAll(unseenWrites(sample));
        gaps.addAll(unseenMixes(sample));
        long[] distances = sample.scoredRequests()
                .filter(SampledRequest::transfers)
                .mapToLong(SampledRequest::distanceBytes)
                .sorted()
                .toArray();
        long farBytes = distances[Math.max(0, distances.length - MIN_REQUESTS)];
        if (farBytes == 0) {
            gaps.add("random access");
        } else if (rotates && farBytes < device.sizeBytes() / 2) {
            gaps.add("seeks over " + size(farBytes));
        }
        if (sample.sequentialCount() < MIN_REQUESTS) {
            gaps.add("sequential access");
        }
        LongSummaryStatistics offsets = sample.scoredRequests()
                .filter(SampledRequest::transfers)
                .mapToLong(SampledRequest::offsetBytes)
                .summaryStatistics();
        if (rotates && offsets.getMax() - offsets.getMin() < device.sizeBytes() / 4 * 3) {
            gaps.add("addresses outside " + size(offsets.getMin()) + " to " + size(offsets.getMax()));
        }
        return "The clone guesses at what the fit saw little or none of: " + String.join("; ", gaps) + ".";
    }

    private static List<String> unseenWrites(RequestSample sample) {
        int cachedCount = sample.select(request -> request.op() == Op.WRITE && request.mayUseCache()).length;
        int fuaCount = sample.select(request -> request.op() == Op.WRITE && !request.mayUseCache()).length;
        if ((cachedCount < MIN_REQUESTS) == (fuaCount < MIN_REQUESTS)) {
            return List.of();
        }
        return List.of(fuaCount < MIN_REQUESTS ? "writes with FUA" : "writes without FUA");
    }

    /** Reads and writes get in each other's way, so it matters in which proportions they came. */
    private static List<String> unseenMixes(RequestSample sample) {
        List<SampledRequest> transfers =
                sample.scoredRequests().filter(SampledRequest::transfers).toList();
        LongSummaryStatistics percents = new LongSummaryStatistics();
        for (int from = 0; from + MIX_REQUESTS <= transfers.size(); from += MIX_REQUESTS) {
            long readCount = transfers.subList(from, from + MIX_REQUESTS).stream()
                    .filter(each -> each.op() == Op.READ)
                    .count();
            percents.accept(100 * readCount / MIX_REQUESTS);
        }
        boolean hasBoth = percents.getMax() > 0 && percents.getMin() < 100;
        return hasBoth && percents.getMax() - percents.getMin() < 80
                ? List.of("shares of reads outside " + percents.getMin() + "% to " + percents.getMax() + "%")
                : List.of();
    }

    /** Such as "below 4, between 4 and 16, above 16". A gap is a doubling, from {@code least} up, with too few. */
    private static String unseen(
            RequestSample sample,
            Predicate<SampledRequest> filter,
            ToLongFunction<SampledRequest> value,
            long least,
            LongFunction<String> format) {
        Map<Integer, List<Long>> byDoubling = sample.scoredRequests()
                .filter(filter)
                .map(value::applyAsLong)
                .sorted()
                .collect(Collectors.groupingBy(each -> log2(Math.max(least, each)), TreeMap::new, Collectors.toList()));
        int most = byDoubling.values().stream().mapToInt(List::size).max().orElseThrow();
        byDoubling.values().removeIf(values -> values.size() < Math.min(most, MIN_REQUESTS));
        List<String> gaps = new ArrayList<>();
        long highest = 0;
        for (List<Long> values : byDoubling.values()) {
            int strays = values.size() / 20;
            long lowest = values.get(strays);
            if (highest == 0 && lowest > least) {
                gaps.add("below " + format.apply(lowest));
            } else if (highest > 0 && log2(lowest) > log2(Math.max(least, highest)) + 1) {
                gaps.add("between " + format.apply(highest) + " and " + format.apply(lowest));
            }
            highest = values.get(values.size() - 1 - strays);
        }
        gaps.add("above " + format.apply(highest));
        return String.join(", ", gaps);
    }

    private static String size(long bytes) {
        return Units.formatBytes(bytes).replaceFirst("\\.0+ ", " ");
    }
}
