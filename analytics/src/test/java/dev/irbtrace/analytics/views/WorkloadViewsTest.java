package dev.irbtrace.analytics.views;

import static dev.irbtrace.analytics.views.Loaded.MS;
import static dev.irbtrace.analytics.views.Loaded.NONE;
import static dev.irbtrace.analytics.views.Loaded.trace;
import static org.assertj.core.api.Assertions.assertThat;

import dev.irbtrace.schema.Commands;
import dev.irbtrace.schema.ErrorClass;
import dev.irbtrace.schema.Irb;
import dev.irbtrace.testing.TraceBuilder;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

class WorkloadViewsTest {
    /** 100 ms long, so that a bucket is a millisecond. */
    private static Loaded mixed;

    @BeforeAll
    static void load() {
        TraceBuilder trace = new TraceBuilder();
        trace.read(0, 0, 8).ok(1500);
        trace.read(500, 8, 8).ok(1000);
        trace.write(10 * MS, 9001, 8).ok(11 * MS);
        trace.read(20 * MS, 16, 16)
                .fails(21 * MS, ErrorClass.BUSY, NONE)
                .retry(21 * MS)
                .ok(22 * MS);
        trace.read(30 * MS, 5000, 8).ok(31 * MS);
        trace.submit(40 * MS, Commands.write(new Irb(), 9992, 8, 512, true)).ok(41 * MS);
        trace.flush(99 * MS).ok(100 * MS);
        mixed = new Loaded(trace);
    }

    @AfterAll
    static void close() {
        mixed.close();
    }

    @Test
    void ratesCountEachRequestOnceHoweverOftenItWasTried() {
        assertThat(mixed.view("workload_by_op WHERE op <> 'flush'"))
                .containsExactly("read,4,20480,40.0,204800.0,5120", "write,2,8192,20.0,81920.0,4096");
    }

    @Test
    void quietBucketsShowAsZero() {
        assertThat(mixed.view("workload_over_time"))
                .hasSize(100)
                .startsWith("0,2000.0,8192000.0,0.0,0.0", "1000000,0.0,0.0,0.0,0.0")
                .endsWith("99000000,1000.0,0.0,0.0,1000.0");
    }

    @Test
    void queueDepthIsAveragedOverEachBucket() {
        assertThat(mixed.view("queue_depth_over_time"))
                .startsWith("0,1.5", "1000000,0.5", "2000000,0.0")
                .endsWith("99000000,1.0");
        assertThat(mixed.rows("SELECT mean_depth FROM device_activity")).containsExactly("0.08");
    }

    @Test
    void sizesAreGroupedByPowersOfTwo() {
        assertThat(mixed.view("request_sizes"))
                .containsExactly("read,4096,3,12288", "read,8192,1,8192", "write,4096,2,8192");
    }

    @Test
    void aWriteElsewhereDoesNotBreakARunOfReads() {
        assertThat(mixed.view("sequential_runs")).containsExactly("read,4,0.5,1,3.0,16384", "write,2,0.0,0,,");
    }

    @Test
    void aRequestOffThePhysicalSectorIsMisaligned() {
        assertThat(mixed.view("alignment")).containsExactly("read,4096,4,0,0.0", "write,4096,2,1,0.5");
    }

    @Test
    void theBusiestRegionComesFirst() {
        assertThat(mixed.view("hot_regions")).hasSize(4).startsWith("0,100,3,0,16384,0.5");
        assertThat(mixed.view("address_map WHERE time_ns = 10e6"))
                .containsExactly("10000000,11000000,9000,9100,1,1,4096");
    }

    @Test
    void flushesAreSetAgainstTimeAndWrites() {
        assertThat(mixed.view("flush_rate")).containsExactly("1,10.0,2.0,1");
    }
}
