package dev.irbtrace.analytics.views;

import static dev.irbtrace.analytics.views.Loaded.MS;
import static dev.irbtrace.analytics.views.Loaded.NONE;
import static dev.irbtrace.analytics.views.Loaded.SECOND;
import static dev.irbtrace.analytics.views.Loaded.trace;
import static org.assertj.core.api.Assertions.assertThat;

import dev.irbtrace.schema.Coverage;
import dev.irbtrace.schema.DeviceDescription;
import dev.irbtrace.schema.ErrorClass;
import dev.irbtrace.schema.Submission;
import dev.irbtrace.schema.TraceStart;
import dev.irbtrace.schema.Traits;
import dev.irbtrace.testing.TraceBuilder;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

class LatencyViewsTest {
    /** One read each millisecond, the nth taking n microseconds; then one large write and one quick failure. */
    private static Loaded ladder;

    @BeforeAll
    static void load() {
        TraceBuilder trace = new TraceBuilder();
        for (int n = 1; n <= 100; n++) {
            trace.read(n * MS, n * 8L, 8).ok(n * MS + n).submission.queuedNanos = 1000L * (n % 2) * 101;
        }
        trace.write(101 * MS, 0, 100).ok(101 * MS + 500);
        trace.read(102 * MS, 0, 8).fails(102 * MS + 1, ErrorClass.ABORTED, NONE);
        ladder = new Loaded(trace);
    }

    @AfterAll
    static void close() {
        ladder.close();
    }

    @Test
    void percentilesAreObservedValuesOfSuccessfulRequests() {
        assertThat(ladder.view("latency_by_op"))
                .containsExactly(
                        "read,100,1000,50500,50000,90000,99000,100000,100000,false",
                        "write,1,500000,500000,500000,500000,500000,500000,500000,false");
        assertThat(ladder.view("latency_by_device"))
                .containsExactly("101,1000,54950,51000,91000,100000,500000,500000,false");
        assertThat(ladder.rows("SELECT requests, p99_ns FROM latency_by_command WHERE command LIKE 'READ%'"))
                .containsExactly("100,99000");
        assertThat(ladder.view("latency_by_size"))
                .containsExactly(
                        "read,4096,100,50500,50000,99000,100000,false",
                        "write,65536,1,500000,500000,500000,500000,false");
        assertThat(ladder.rows("SELECT latency_ns // 1000 FROM latency_curve WHERE op = 'read'"))
                .containsExactly("1", "10", "25", "50", "75", "90", "95", "99", "100", "100", "100", "100");
    }

    @Test
    void percentilesAreNearestRankForEveryCount() {
        assertThat(ladder.rows("""
                SELECT count(*), count(*) FILTER (found <> [(n * 500 + 999) // 1000, (n * 900 + 999) // 1000,
                                                            (n * 990 + 999) // 1000, (n * 999 + 999) // 1000])
                FROM (SELECT n, percentiles(i) AS found FROM range(1, 2002) a(n), range(1, 2002) b(i)
                      WHERE i <= n GROUP BY n)""")).containsExactly("2001,0");
    }

    @Test
    void pastTheLimitPercentilesAreMarkedApproximateAndTheRestStaysExact() {
        try {
            assertThat(ladder.rows("SET VARIABLE exact_limit = 60; SELECT requests, max_ns, approximate,"
                            + " p50_ns BETWEEN 30000 AND 70000 FROM latency_by_size WHERE op = 'read'"))
                    .containsExactly("100,100000,true,true");
            assertThat(ladder.rows("SELECT count(sampled_ns) BETWEEN 30 AND 70 FROM latencies"))
                    .containsExactly("true");
        } finally {
            ladder.rows("RESET VARIABLE exact_limit");
        }
    }

    @Test
    void histogramBinsDouble() {
        assertThat(ladder.view("latency_histogram WHERE op = 'read'"))
                .containsExactly(
                        "read,512,1024,1",
                        "read,1024,2048,1",
                        "read,2048,4096,2",
                        "read,4096,8192,4",
                        "read,8192,16384,8",
                        "read,16384,32768,16",
                        "read,32768,65536,33",
                        "read,65536,131072,35");
    }

    @Test
    void requestsFallInTheBucketInWhichTheyWereSent() {
        assertThat(ladder.view("latency_over_time WHERE time_ns = 7e6"))
                .containsExactly("7000000,1,7000,7000,7000,7000,false");
        assertThat(ladder.view("latency_heatmap WHERE time_ns = 7e6")).containsExactly("7000000,8000000,5793,8193,1");
    }

    @Test
    void timeInThePortIsSetAgainstTimeInTheDevice() {
        assertThat(ladder.rows("SELECT attempts, mean_queued_ns, max_queued_ns, mean_device_ns, round(queued_share, 2)"
                        + " FROM queue_time WHERE op = 'read'"))
                .containsExactly("101,50000,101000,50010,0.5");
    }

    @Test
    void onlyTheTenSlowestAreListed() {
        assertThat(ladder.rows("SELECT latency_ns // 1000 FROM slowest_requests"))
                .containsExactly("500", "100", "99", "98", "97", "96", "95", "94", "93", "92");
    }

    @Test
    void overlapGivesDepthsAndCompanyOnEachDeviceAlone() {
        TraceBuilder trace = trace("t", Coverage.FULL, "a", "b");
        trace.flush(0).ok(40);
        trace.read(10, 0, 8).ok(100);
        trace.read(20, 8, 8).ok(50);
        trace.read(100, 16, 8).ok(100);
        trace.read(15, 0, 8).on(1).ok(30);
        try (Loaded loaded = new Loaded(trace)) {
            assertThat(loaded.rows("SELECT device, depth FROM attempt_depths ORDER BY irb_id"))
                    .containsExactly("a,1", "a,2", "b,1", "a,3", "a,1");
            assertThat(loaded.rows("SELECT queue_depth, attempts, max_ns FROM latency_by_depth WHERE device = 'a'"))
                    .containsExactly("1,2,40000", "2,1,90000", "4,1,30000");
            assertThat(loaded.rows("SELECT command[:4], attempts, ahead FROM in_flight_with_slowest WHERE rank = 1"))
                    .containsExactly("FLUS,1,1", "READ,1,0");
        }
    }

    @Test
    void aSampleOfWindowsCountsWhatWasSentBeforeEachWindow() {
        TraceBuilder trace = new TraceBuilder();
        for (long n = 0; n < 40_000; n++) {
            trace.read(n * MS, 0, 8).ok(n * MS + 8 * MS + MS / 2);
        }
        try (Loaded loaded = new Loaded(trace)) {
            String deep = "FROM latency_by_depth WHERE attempts > 4";
            assertThat(loaded.rows("SELECT queue_depth, attempts, approximate " + deep))
                    .containsExactly("16,39992,false");
            assertThat(loaded.rows("SET VARIABLE exact_limit = 10000;"
                            + "SELECT queue_depth, round(attempts, -3), approximate " + deep))
                    .containsExactly("16,10000,true");
        }
    }

    @Test
    void aStallIsSilenceWithWorkInHandAndIdlenessIsNone() {
        TraceBuilder trace = new TraceBuilder();
        for (int n = 0; n < 9; n++) {
            trace.read(n * SECOND, 0, 8).ok(n * SECOND + MS);
        }
        trace.read(8 * SECOND, 0, 8).ok(8 * SECOND + 301 * MS);
        try (Loaded loaded = new Loaded(trace)) {
            assertThat(loaded.view("stalls")).containsExactly("8001000000,8301000000,300000000");
        }
    }

    @Test
    void aReplayShowsItsLatenessAndOtherTracesDoNot() {
        TraceBuilder replay = new TraceBuilder(TraceStart.of("again", "replay"), DeviceDescription.disk(0, "disk"));
        for (int n = 1; n <= 4; n++) {
            Submission sent = replay.read(n * MS, 0, 8).ok(n * MS + 1).submission;
            sent.originRequestId = n;
            sent.latenessNanos = n * 100L;
            sent.traits = n == 4 ? Traits.HELD_BACK : 0;
        }
        try (Loaded loaded = new Loaded(replay)) {
            assertThat(loaded.view("replay_lateness")).containsExactly("4,1,200,400,400");
        }
        assertThat(ladder.view("replay_lateness")).isEmpty();
    }
}
