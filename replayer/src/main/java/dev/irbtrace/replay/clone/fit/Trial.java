package dev.irbtrace.replay.clone.fit;

import dev.irbtrace.miniport.timing.Timing;
import dev.irbtrace.miniport.yaml.YamlMapping;
import dev.irbtrace.miniport.yaml.YamlReader;
import dev.irbtrace.replay.clone.fit.QueueSimulation.Pacing;
import dev.irbtrace.schema.DeviceDescription;
import java.util.Arrays;
import java.util.stream.DoubleStream;
import org.snakeyaml.engine.v2.common.FlowStyle;

/** Tries models on one sample. Each goes through the text of a device file, so what is tried is what a user gets. */
final class Trial {
    /** @param meanLoss the loss for each residual */
    record Result(Candidate candidate, double loss, double meanLoss) {}

    final RequestSample sample;
    private final DeviceDescription device;
    private final Pacing pacing;
    private final Misfit misfit;
    private final Overshoot overshoot;

    Trial(RequestSample sample, DeviceDescription device, Pacing pacing) {
        this.sample = sample;
        this.device = device;
        this.pacing = pacing;
        this.misfit = new Misfit(sample, device.sizeBytes());
        this.overshoot = new Overshoot(sample);
    }

    /** The latency of each request of the sample under that {@code timing}. */
    long[] simulate(YamlMapping timing) {
        return simulate(timing, 1);
    }

    long[] simulate(YamlMapping timing, long seed) {
        String file = new YamlMapping(FlowStyle.BLOCK).put("timing", timing).toDocument("A trial.");
        return QueueSimulation.run(sample, Timing.read(YamlReader.read("clone", file, false), 0), device, pacing, seed);
    }

    double loss(long[] simulatedNanos) {
        return LeastSquares.loss(misfit.residuals(simulatedNanos));
    }

    /** Moves the candidate's parameters towards the sample, in up to that many steps. */
    Result improve(Candidate start, int steps) {
        LeastSquares.Point best = new LeastSquares(start.parameters(), values -> residuals(start.withValues(values)))
                .minimise(start.values(), steps);
        return new Result(start.withValues(best.values()), best.loss(), best.loss() / best.residuals().length);
    }

    private double[] residuals(Candidate candidate) {
        long[] simulatedNanos = simulate(candidate.timing());
        return DoubleStream.concat(Arrays.stream(misfit.residuals(simulatedNanos)), overshoot.residuals(simulatedNanos))
                .toArray();
    }
}
