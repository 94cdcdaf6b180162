package dev.irbtrace.replay.clone;

import java.util.List;
import java.util.SplittableRandom;

/** Makes up device files and loads, over the range that real products have. */
final class RandomDevice {
    private final SplittableRandom random;

    RandomDevice(long seed) {
        random = new SplittableRandom(seed);
    }

    String ssd() {
        return """
                extends: ssd
                timing: {overhead: %dus, jitter: %d%%, channels: %d, page_size: %dKiB, page_read: %dus,
                  page_program: %dus, link_rate: %dMB/s, write_backlog: %dus, collection_interval: %dMiB,
                  collection_pause: %dms}
                """.formatted(
                        between(5, 80),
                        between(5, 50),
                        between(1, 32),
                        oneOf(List.of(4, 8, 16, 32)),
                        between(25, 250),
                        between(100, 1500),
                        between(200, 3500),
                        between(300, 5000),
                        between(16, 512),
                        between(1, 8));
    }

    String hdd() {
        return """
                extends: hdd
                size: 1TiB
                rpm: %d
                timing: {overhead: %dus, track_seek: %dus, full_seek: %dms, outer_rate: %dMB/s, inner_rate: %dMB/s,
                  write_backlog: %dms, link_rate: %dMB/s}
                """.formatted(
                        oneOf(List.of(4200, 5400, 7200, 10_000, 15_000)),
                        between(20, 400),
                        between(300, 2500),
                        between(6, 35),
                        between(150, 300),
                        between(60, 150),
                        between(30, 800),
                        between(300, 1200));
    }

    /** The keys of a workload's step. */
    String load() {
        return "pattern: %s, size: %dKiB, reads: %d%%%s"
                .formatted(
                        oneOf(List.of("random", "random", "random", "hot")),
                        oneOf(List.of(4, 4, 4, 8, 16, 32, 64, 128, 256)),
                        oneOf(List.of(0, 0, 30, 50, 70, 90, 100, 100)),
                        oneOf(List.of("", "", "", "", ", fua: true", ", flush_every: 50")));
    }

    /** Even on a logarithmic scale. */
    private long between(double low, double high) {
        return Math.round(low * Math.pow(high / low, random.nextDouble()));
    }

    private <T> T oneOf(List<T> choices) {
        return choices.get(random.nextInt(choices.size()));
    }
}
