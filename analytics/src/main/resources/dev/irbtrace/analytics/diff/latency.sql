-- The latencies of successful requests: one row for each request of each side. Percentiles are taken for each
-- operation on each device, under the id that the baseline has for the device.
CREATE OR REPLACE TEMP VIEW samples AS
SELECT false AS is_candidate, b_device AS device_id, op, b_id AS position, b_latency_ns AS latency_ns, sectors
FROM pairs
WHERE b_outcome = 'ok' AND b_latency_ns IS NOT NULL AND (${unpaired_count} OR c_outcome = 'ok') AND ${is_comparable}
UNION ALL
SELECT true, coalesce(b_device, matching.device_id), op, ${candidate_position}, c_latency_ns, sectors
FROM pairs
LEFT JOIN (SELECT b.device_id, c.device_id AS c_device
           FROM baseline_devices AS b JOIN candidate_devices AS c USING (device_rank)) AS matching USING (c_device)
WHERE c_outcome = 'ok' AND c_latency_ns IS NOT NULL AND (${unpaired_count} OR b_outcome = 'ok') AND ${is_comparable};

CREATE OR REPLACE TEMP TABLE side_quantiles AS
SELECT is_candidate, device_id, op, count(*) AS sample_count, min(position) AS first, max(position) AS last,
       quantile_disc(latency_ns, ${fractions}) AS quantiles_ns, avg(latency_ns)::BIGINT AS mean_ns,
       max(latency_ns) AS max_ns
FROM samples
GROUP BY ALL;

-- The same percentiles of the sizes, which tell how long a copy from the page cache may take.
CREATE OR REPLACE TEMP VIEW size_quantiles AS
SELECT device_id, op, generate_subscripts(quantiles, 1) AS percentile_index, unnest(quantiles) AS sectors
FROM (
    SELECT device_id, op, quantile_disc(coalesce(sectors, 0), ${fractions}) AS quantiles
    FROM samples
    WHERE NOT is_candidate AND op IN ('read', 'write') AND ${both_are_real}
    GROUP BY ALL
);

-- For each group and percentile: by how much the candidate's share of requests above the baseline's percentile exceeds
-- the baseline's own. Each side is cut into blocks of consecutive requests, and the excess is taken block by block,
-- so that its spread shows how much one stall or one phase of the workload can move it.
CREATE OR REPLACE TEMP VIEW latency_comparison AS
WITH groups AS (
    SELECT device_id, op, b.sample_count AS b_count, c.sample_count AS c_count, b.quantiles_ns AS b_quantiles_ns,
           c.quantiles_ns AS c_quantiles_ns, b.first AS b_first, b.last AS b_last, c.first AS c_first, c.last AS c_last,
           b.max_ns AS b_max_ns, b.mean_ns AS b_mean_ns, c.mean_ns AS c_mean_ns,
           least(greatest(sqrt(least(b.sample_count, c.sample_count)), 20), 400)::INTEGER AS block_count
    FROM side_quantiles AS b JOIN side_quantiles AS c USING (device_id, op)
    WHERE NOT b.is_candidate AND c.is_candidate
), limits AS (
    SELECT * EXCLUDE (b_quantiles_ns, c_quantiles_ns), generate_subscripts(b_quantiles_ns, 1) AS percentile_index,
           unnest(b_quantiles_ns) AS b_ns, unnest(c_quantiles_ns) AS c_ns
    FROM groups
), blocks AS (
    SELECT device_id, op, percentile_index,
           floor(block_count * CASE WHEN is_candidate THEN (position::DOUBLE - c_first) / (c_last::DOUBLE - c_first + 1)
                                    ELSE (position::DOUBLE - b_first) / (b_last::DOUBLE - b_first + 1) END) AS block,
           sum(CASE WHEN is_candidate THEN 1 / c_count ELSE -1 / b_count END) AS excess
    FROM samples JOIN limits USING (device_id, op)
    WHERE latency_ns > b_ns
    GROUP BY ALL
)
SELECT device_id, op, percentile_index, b_count, c_count, b_ns, c_ns, b_max_ns, b_mean_ns, c_mean_ns, block_count,
       coalesce(sum(excess), 0) AS excess, coalesce(sum(excess * excess), 0) AS excess_squares
FROM limits LEFT JOIN blocks USING (device_id, op, percentile_index)
GROUP BY ALL;

-- The groups whose median in the baseline changes more than a hundredfold from one tenth of the run to another, as
-- that of writes does when a cache is full for a part of it.
CREATE OR REPLACE TEMP VIEW unsteady_groups AS
SELECT device_id, op
FROM (
    SELECT device_id, op, quantile_disc(latency_ns, 0.5) AS median_ns
    FROM samples JOIN side_quantiles USING (is_candidate, device_id, op)
    WHERE NOT is_candidate
    GROUP BY device_id, op, floor(10 * (position::DOUBLE - first) / (last::DOUBLE - first + 1))
)
GROUP BY ALL
HAVING max(median_ns) / 100 > min(median_ns);

-- How far a real device's percentile wanders by itself: the standard deviation, over the tenths of the run, of the
-- logarithm of the ratio of the two sides. That overstates it where the candidate misbehaves. The baseline alone gives
-- a second estimate, which overstates it where the workload has phases, so the smaller counts.
CREATE OR REPLACE TEMP VIEW drifts AS
WITH tenths AS (
    SELECT is_candidate, device_id, op, floor(10 * (position::DOUBLE - first) / (last::DOUBLE - first + 1)) AS tenth,
           quantile_disc(greatest(latency_ns, 1), ${fractions}) AS tenth_ns
    FROM samples JOIN side_quantiles USING (is_candidate, device_id, op)
    WHERE ${both_are_real} AND device_id IN (SELECT device_id FROM io_methods WHERE b_io IS NOT NULL)
    GROUP BY ALL
), both_sides AS (
    SELECT device_id, op, generate_subscripts(b.tenth_ns, 1) AS percentile_index,
           unnest(b.tenth_ns) AS b_ns, unnest(c.tenth_ns) AS c_ns
    FROM tenths AS b JOIN tenths AS c USING (device_id, op, tenth)
    WHERE NOT b.is_candidate AND c.is_candidate
)
SELECT device_id, op, percentile_index, least(stddev(ln(c_ns / b_ns)), sqrt(2) * stddev(ln(b_ns))) AS drift
FROM both_sides
GROUP BY ALL;

CREATE OR REPLACE TEMP VIEW measured_percentiles AS
SELECT * REPLACE (coalesce(drift, 0) AS drift, coalesce(is_unsteady, false) AS is_unsteady)
FROM latency_comparison
JOIN io_methods USING (device_id)
LEFT JOIN size_quantiles USING (device_id, op, percentile_index)
LEFT JOIN drifts USING (device_id, op, percentile_index)
LEFT JOIN (SELECT *, true AS is_unsteady FROM unsteady_groups) USING (device_id, op);
