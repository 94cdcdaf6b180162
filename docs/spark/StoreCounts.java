import java.io.IOException;
import java.nio.file.Path;
import org.apache.spark.sql.SparkSession;

/** Counts the attempts and requests of a store with Spark in local mode. Usage: StoreCounts STORE */
public final class StoreCounts {
    /** Leaves out the segments that lie within a merged one, which a compaction that was killed leaves behind. */
    private static final String CURRENT_ROWS =
            """
            CREATE TEMP VIEW current_rows AS
            WITH segments AS (
                SELECT DISTINCT trace_id, events,
                       BIGINT(split(events, '-')[0]) AS first, BIGINT(split(events, '-')[1]) AS next
                FROM all_rows
            ), current AS (
                SELECT trace_id, events FROM segments AS s
                WHERE NOT EXISTS (SELECT 1 FROM segments AS t WHERE t.trace_id = s.trace_id
                                  AND t.events <> s.events AND t.first <= s.first AND t.next >= s.next)
            )
            SELECT * FROM all_rows JOIN current USING (trace_id, events)""";

    /** Whole attempts, and the halves that were written apart joined. Add other columns in the same way. */
    private static final String ATTEMPTS =
            """
            CREATE TEMP VIEW attempts AS
            SELECT trace_id, request_id, op, bytes, outcome, latency_ns
            FROM current_rows WHERE kind IN ('singles', 'troubled')
            UNION ALL
            SELECT s.trace_id, s.request_id, s.op, s.bytes, coalesce(c.outcome, s.outcome), c.complete_ns - s.submit_ns
            FROM (SELECT * FROM current_rows WHERE kind = 'submissions') AS s
            LEFT JOIN (SELECT trace_id, irb_id, min(complete_ns) AS complete_ns,
                              min_by(outcome, coalesce(complete_ns, 0)) AS outcome
                       FROM current_rows WHERE kind = 'completions' GROUP BY trace_id, irb_id) AS c
                   ON c.trace_id = s.trace_id AND c.irb_id = s.irb_id""";

    private static final String COUNTS =
            """
            SELECT op, outcome, count(*) AS attempts, count(DISTINCT (trace_id, request_id)) AS requests,
                   sum(bytes) AS bytes, sum(latency_ns) AS latency_ns
            FROM attempts GROUP BY op, outcome ORDER BY op, outcome""";

    private StoreCounts() {}

    public static void main(String[] args) throws IOException {
        try (SparkSession spark = SparkSession.builder()
                .master("local[*]")
                .config("spark.driver.host", "127.0.0.1")
                .config("spark.ui.enabled", false)
                .config("spark.log.level", "ERROR")
                // A trace id may look like a number.
                .config("spark.sql.sources.partitionColumnTypeInference.enabled", false)
                .getOrCreate()) {
            spark.read()
                    .option("pathGlobFilter", "{singles,troubled,submissions,completions}-*.parquet")
                    .parquet(Path.of(args[0], "traces").toAbsolutePath().toString())
                    .selectExpr("*", "split(_metadata.file_name, '-')[0] AS kind")
                    .createOrReplaceTempView("all_rows");
            spark.sql(CURRENT_ROWS);
            spark.sql(ATTEMPTS);
            spark.sql(COUNTS).show();
        }
    }
}
