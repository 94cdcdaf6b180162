package dev.irbtrace.replay.clone.fit;

import static dev.irbtrace.replay.clone.fit.Errors.percent;
import static dev.irbtrace.replay.clone.fit.SampledRequest.log2;

import dev.irbtrace.miniport.yaml.YamlMapping;
import dev.irbtrace.replay.clone.fit.QueueSimulation.Pacing;
import dev.irbtrace.schema.DeviceDescription;
import dev.irbtrace.text.Units;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The timing of one clone, and what its user should know about it.
 *
 * @param keys null to keep those of the profile
 * @param notes whole sentences
 */
public record ClonedTiming(@Nullable YamlMapping keys, String name, List<String> notes) {
    /** An error in the median, or in the mean at any depth, above this is pointed out. */
    private static final double GOOD_ERROR = 0.2;

    private static final int MIN_REQUESTS_AT_DEPTH = 50, MIN_FITTED_TRANSFERS = 128;

    /** A timing that does not queue, for a source that cannot support one. */
    public static ClonedTiming withoutQueue(Latencies latencies, String reason) {
        return latencies.isEmpty()
                ? new ClonedTiming(null, "a profile's timing", List.of("No timing was fitted: " + reason + "."))
                : new ClonedTiming(
                        latencies.timing(),
                        "measured latencies",
                        List.of("It will not slow down under load: " + reason + "."));
    }

    /** Fits a model that queues to three quarters of the sample, checks it on the rest, and refines it on all. */
    public static ClonedTiming fit(List<RequestSampler> samplers, DeviceDescription device, Latencies latencies) {
        List<List<RequestSample.Window>> windowsByTrace =
                samplers.stream().map(RequestSampler::windows).toList();
        RequestSample sample =
                new RequestSample(windowsByTrace.stream().flatMap(List::stream).toList());
        RequestSample fittedPart = sample.fittedPart();
        if (fittedPart.select(SampledRequest::transfers).length < MIN_FITTED_TRANSFERS
                || sample.heldOutPart().scored.length == 0) {
            return withoutQueue(latencies, "its sample has too few reads and writes among the other commands");
        }
        Candidate found = QueueFit.search(fittedPart, device);
        Candidate fitted = QueueFit.refine(found, fittedPart, device);
        Trial check = new Trial(sample.heldOutPart(), device, Pacing.AS_RECORDED);
        long[] simulatedNanos = check.simulate(fitted.timing());
        long[] measuredNanos = check.simulate(Latencies.of(fittedPart).timing());
        Errors errors = Errors.of(check.sample, check.sample.scored, simulatedNanos);
        Errors measuredErrors = Errors.of(check.sample, check.sample.scored, measuredNanos);
        if (errors.least() > GOOD_ERROR + measuredErrors.least()
                && check.loss(simulatedNanos) > check.loss(measuredNanos)) {
            return withoutQueue(latencies, "a model that queues did worse than fixed quantiles (" + errors + ")");
        }
        List<String> notes = new ArrayList<>();
        notes.add("Fitted without " + Units.plural(check.sample.scored.length, "request") + ", its error on them was: "
                + errors + ".");
        Map<String, Double> byDepth = meanErrorsByDepth(check.sample, simulatedNanos);
        if (byDepth.size() > 1) {
            notes.add(byDepth.entrySet().stream()
                    .map(entry -> percent(entry.getValue()) + " at " + entry.getKey())
                    .collect(Collectors.joining(", ", "The mean's error by depth was: ", ".")));
        }
        if (Stream.concat(Stream.of(errors.mean(), errors.p50()), byDepth.values().stream())
                .anyMatch(error -> Math.abs(error) > GOOD_ERROR)) {
            notes.add("That is over " + Math.round(100 * GOOD_ERROR) + "%, so take its latencies as rough.");
        }
        YamlMapping timing = QueueFit.refine(found, sample, device).timing();
        List<RequestSample> traces = windowsByTrace.stream()
                .map(RequestSample::new)
                .filter(trace -> trace.scored.length > 0)
                .toList();
        notes.addAll(ReplayCheck.notes(traces, device, timing));
        notes.add(SeenLoad.gaps(sample, device, found.medium().equals("rotating")));
        return new ClonedTiming(timing, "a " + found.medium() + " medium that queues", notes);
    }

    private static Map<String, Double> meanErrorsByDepth(RequestSample sample, long[] simulatedNanos) {
        Map<String, Double> byDepth = new LinkedHashMap<>();
        for (int exponent : sample.scoredRequests()
                .mapToInt(request -> log2(request.depth()))
                .distinct()
                .sorted()
                .toArray()) {
            int[] members = sample.select(request -> log2(request.depth()) == exponent);
            int low = Arrays.stream(members)
                    .map(at -> sample.requests[at].depth())
                    .min()
                    .orElseThrow();
            int high = Arrays.stream(members)
                    .map(at -> sample.requests[at].depth())
                    .max()
                    .orElseThrow();
            if (members.length >= MIN_REQUESTS_AT_DEPTH) {
                byDepth.put(
                        (low == high ? "" : low + "-") + high,
                        Errors.of(sample, members, simulatedNanos).mean());
            }
        }
        return byDepth;
    }
}
