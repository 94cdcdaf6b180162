package dev.irbtrace.replay.clone.fit;

import static dev.irbtrace.replay.clone.fit.Parameter.duration;
import static dev.irbtrace.replay.clone.fit.Parameter.rate;

import dev.irbtrace.replay.clone.fit.Parameter.Unit;
import dev.irbtrace.schema.Op;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Predicate;
import java.util.function.ToDoubleFunction;

/** The models from which a fit starts. Their scale comes from the sample, and they differ where it has many minima. */
final class FirstGuesses {
    private static final int KIB = 1 << 10, MIB = 1 << 20;

    /** Over this many requests, a burst into a cache does not pass for the device's bandwidth. */
    private static final int THROUGHPUT_RUN = 128;

    /** No head reaches a distant sector as fast as this. */
    private static final long CACHE_HIT_NANOS = 500_000;

    private static final double MAX_HIT_SHARE = 0.85;
    private static final int MIN_DISTANT_READS = 100;

    private static final Predicate<SampledRequest> SEEKS = request -> request.distanceBytes() > 4 * MIB;
    private static final Predicate<SampledRequest> DISTANT_READS = SEEKS.and(request -> request.op() == Op.READ);

    private final RequestSample sample;
    private final long deviceBytes;
    private final boolean hasWrites;
    private final double peakBytesPerSecond;

    FirstGuesses(RequestSample sample, long deviceBytes) {
        this.sample = sample;
        this.deviceBytes = deviceBytes;
        this.hasWrites = has(Op.WRITE);
        this.peakBytesPerSecond = peakBytesPerSecond();
    }

    List<Candidate> flash() {
        double readNanos = quickNanos(has(Op.READ) ? Op.READ : Op.WRITE);
        double largestBytes = quantile(SampledRequest::transfers, SampledRequest::lengthBytes, 0.99);
        List<Candidate> guesses = new ArrayList<>();
        for (int pageBytes = 4 * KIB;
                pageBytes <= Math.min(256 * KIB, Math.max(16 * KIB, largestBytes));
                pageBytes *= 2) {
            Candidate guess = candidate(
                    "flash",
                    0.3,
                    new Parameter("channels", Unit.COUNT, 8, 1, 256),
                    new Parameter("page_size", Unit.POWER_OF_TWO_BYTES, pageBytes, 4 * KIB, 256 * KIB),
                    duration("page_read", 0.5 * readNanos).fixedUnless(has(Op.READ)),
                    duration("page_program", (hasWrites ? 2 : 0.5) * readNanos).fixedUnless(hasWrites),
                    // A limit that the trace never came near is better too high than too low.
                    rate("link_rate", 6 * peakBytesPerSecond),
                    duration("write_backlog", hasWrites ? 10 * readNanos : 0).fixedUnless(hasWrites),
                    new Parameter("collection_interval", Unit.BYTES, 64 * MIB, MIB / 8, 1L << 40)
                            .fixedUnless(hasWrites),
                    duration("collection_pause", hasWrites ? readNanos : 0).fixedUnless(hasWrites),
                    new Parameter("jitter", Unit.SHARE, 0.15, 0.01, 1));
            Candidate narrowLink = guess.scaled("link_rate", 0.2);
            guesses.addAll(List.of(guess.scaled("channels", 0.3), guess, narrowLink.scaled("channels", 3)));
            if (hasWrites) {
                guesses.add(narrowLink.scaled("page_program", 3).scaled("write_backlog", 5));
                guesses.add(guess.scaled("collection_interval", 0.1).scaled("collection_pause", 30));
            }
        }
        return guesses;
    }

    /** A disk with a good enough cache can mimic any flash device on one trace, and would go wrong on the next. */
    boolean couldRotate() {
        return sample.select(DISTANT_READS).length < MIN_DISTANT_READS || hitShare() < MAX_HIT_SHARE;
    }

    List<Candidate> rotating() {
        // Little's law gives the time that the device spent on each.
        double accessNanos = quantile(SEEKS, request -> (double) request.latencyNanos() / request.depth(), 0.75);
        accessNanos = Math.max(2e6, accessNanos);
        double stroke = Math.sqrt(quantile(SEEKS, SampledRequest::distanceBytes, 0.5) / deviceBytes);
        double hitShare = Math.min(MAX_HIT_SHARE, hitShare());
        double mediumRate = Math.max(100e6, peakBytesPerSecond);
        Candidate guess = candidate(
                "rotating",
                0.01,
                new Parameter("rotation", Unit.NANOS, Math.min(12e6, accessNanos), 1e6, 1e9),
                duration("track_seek", 0.1 * accessNanos),
                duration("full_seek", 0.6 * accessNanos / Math.max(0.3, stroke)),
                rate("outer_rate", 1.3 * mediumRate),
                // A share of the outer rate, so that it is plausible even if the trace stays on the outer tracks.
                new Parameter("inner_rate", Unit.SHARE, 0.55, 0.2, 1),
                rate("link_rate", 4 * mediumRate),
                new Parameter("look_ahead", Unit.BYTES, MIB / 2, 4 * KIB, 256 * MIB).fixedUnless(has(Op.READ)),
                new Parameter("cache_hits", Unit.SHARE, hitShare, 0.001, 1).fixedUnless(hitShare > 0),
                duration("write_backlog", hasWrites ? 20 * accessNanos : 0).fixedUnless(hasWrites),
                new Parameter("write_back_cost", Unit.SHARE, hasWrites ? 0.5 : 1, 0.01, 10).fixedUnless(hasWrites));
        return List.of(
                guess,
                guess.scaled("rotation", 0.5).scaled("write_backlog", 0.15),
                guess.scaled("track_seek", 3).scaled("write_backlog", 6).scaled("look_ahead", 6),
                // The highest throughput was that of a large cache.
                guess.scaled("outer_rate", 100e6 / mediumRate).scaled("write_backlog", 6));
    }

    /**
     * Models that are too far from a fitted one for small steps to reach them. Most differ in one parameter. The others
     * differ in several that make up for each other, and so lie along the same valley.
     */
    List<Candidate> leapsFrom(Candidate fitted) {
        List<Candidate> leaps = new ArrayList<>();
        for (double factor : new double[] {2, 0.5}) {
            double far = factor * factor;
            leaps.add(fitted.scaled("write_backlog", far));
            leaps.add(fitted.scaled("write_backlog", far * far));
            leaps.add(fitted.scaled("link_rate", far).scaled("write", factor).scaled("read", factor));
            if (fitted.medium().equals("flash")) {
                Candidate steady = fitted.scaled("collection_interval", 16).scaled("collection_pause", 0.1);
                leaps.add(steady.scaled("write_backlog", far * factor).scaled("link_rate", 1 / factor));
                leaps.add(fitted.scaled("channels", factor).scaled("page_program", factor));
                leaps.add(fitted.scaled("channels", far).scaled("link_rate", 1 / factor));
                leaps.add(fitted.scaled("channels", factor)
                        .scaled("page_read", factor)
                        .scaled("read", 1 / far));
                leaps.add(fitted.scaled("page_size", factor).scaled("channels", 1 / factor));
                leaps.add(fitted.scaled("page_size", factor).scaled("page_program", factor));
                leaps.add(fitted.scaled("page_size", far));
                leaps.add(fitted.scaled("collection_interval", far).scaled("collection_pause", far));
            } else {
                leaps.add(fitted.scaled("write_backlog", far * far).scaled("write_back_cost", factor));
                leaps.add(fitted.scaled("write_back_cost", far));
                leaps.add(fitted.scaled("rotation", factor).scaled("full_seek", 1 / factor));
                leaps.add(fitted.scaled("look_ahead", far));
                leaps.add(fitted.scaled("outer_rate", factor).scaled("write_backlog", 1 / far));
            }
        }
        if (fitted.medium().equals("flash")) {
            // The link is the bottleneck, and what seemed the commands' own time is spent on it.
            Candidate narrowLink = fitted.scaled("link_rate", 1.2 * peakBytesPerSecond / fitted.value("link_rate"))
                    .scaled("read", 0.25)
                    .scaled("write", 0.25);
            leaps.addAll(List.of(narrowLink, narrowLink.scaled("page_size", 2), narrowLink.scaled("channels", 2)));
        }
        leaps.removeIf(leap -> Arrays.equals(leap.values(), fitted.values()));
        return leaps;
    }

    /** @param ownShare how much of a quick command's latency is taken to be its own, at most */
    private Candidate candidate(String medium, double ownShare, Parameter... ofMedium) {
        List<Parameter> parameters = new ArrayList<>(List.of(ofMedium));
        parameters.add(new Parameter(Candidate.OWN_SPREAD, Unit.SHARE, 0.15, 0.01, 1));
        double quickestNanos = quantile(SampledRequest::transfers, SampledRequest::latencyNanos, 0.01);
        List<Candidate.Row> rows = new ArrayList<>();
        for (Op op : Op.values()) {
            double ownNanos = SampledRequest.transfers(op)
                    ? Math.max(ownShare * quickNanos(op), Math.min(0.5 * quickestNanos, 50e3))
                    : 0.5 * quickNanos(op);
            parameters.add(duration(op.label(), ownNanos).fixedUnless(has(op)));
        }
        for (Latencies.Group group : Latencies.of(sample).groups()) {
            if (group.isLargest()) {
                rows.add(new Candidate.Row(group));
            }
        }
        double[] values = parameters.stream().mapToDouble(Parameter::guess).toArray();
        return new Candidate(medium, false, parameters, values, rows);
    }

    private double hitShare() {
        int hits = sample.select(DISTANT_READS.and(request -> request.latencyNanos() < CACHE_HIT_NANOS)).length;
        double share = (double) hits / Math.max(1, sample.select(DISTANT_READS).length);
        return share < 0.02 ? 0 : share;
    }

    private boolean has(Op op) {
        return sample.scoredRequests().anyMatch(request -> request.op() == op);
    }

    /** About what a small command takes when it does not wait. */
    private double quickNanos(Op op) {
        return quantile(request -> request.op() == op, SampledRequest::latencyNanos, 0.05);
    }

    /** Zero if no request passes the filter. */
    private double quantile(Predicate<SampledRequest> filter, ToDoubleFunction<SampledRequest> value, double share) {
        double[] sorted = sample.scoredRequests()
                .filter(filter)
                .mapToDouble(value)
                .sorted()
                .toArray();
        return sorted.length == 0 ? 0 : sorted[(int) (share * sorted.length)];
    }

    /** The highest throughput while the device was busy. */
    private double peakBytesPerSecond() {
        double peak = 0, bytes = 0, busyNanos = 1;
        for (int at = 0; at < sample.scored.length; at++) {
            SampledRequest request = sample.requests[sample.scored[at]];
            bytes += (double) request.lengthBytes();
            busyNanos += (double) request.latencyNanos() / request.depth();
            if ((at + 1) % THROUGHPUT_RUN == 0) {
                peak = Math.max(peak, bytes / busyNanos * 1e9);
                bytes = 0;
                busyNanos = 1;
            }
        }
        return peak;
    }
}
