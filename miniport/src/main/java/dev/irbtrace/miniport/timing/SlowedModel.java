package dev.irbtrace.miniport.timing;

/** Runs another model on a slower clock, so that its latencies and its throughput change by the same factor. */
record SlowedModel(TimingModel plain, double factor) implements TimingModel {
    @Override
    public long start(Job job, long nowNanos) {
        return (long) (plain.start(job, (long) (nowNanos / factor)) * factor);
    }

    @Override
    public boolean needsHeads(Job job) {
        return plain.needsHeads(job);
    }

    @Override
    public long positioningNanos(Job job, long nowNanos) {
        return (long) (plain.positioningNanos(job, (long) (nowNanos / factor)) * factor);
    }
}
