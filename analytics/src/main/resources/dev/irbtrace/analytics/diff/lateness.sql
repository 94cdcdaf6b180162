-- Finds out why a replay issued requests late: because of its target, or because of the machine that it ran on.
-- ${side} is baseline or candidate.
CREATE OR REPLACE TEMP VIEW ${side}_issued AS
SELECT request_id, device, submit_ns - lateness_ns AS due_ns, submit_ns, complete_ns, latency_ns, lateness_ns,
       held_back, lateness_ns > ${late_ns} AS is_late
FROM attempts
WHERE trace_id = ${trace} AND attempt = 1 AND original_request_id IS NOT NULL;

-- The periods that the machine spoiled. A backlog is a series of late requests. It is the machine's doing if a request
-- that nothing held back was late, unless
--   * waiting for the target then more than doubled the lateness, or
--   * the target's calls can block the event loop, and took longer than the trace allowed for them.
-- A period lasts from the first missed deadline until twice the time that its requests took to drain, since the burst
-- delays the requests behind it too.
CREATE OR REPLACE TEMP TABLE ${side}_stalls AS
WITH late AS (
    SELECT *, request_id - row_number() OVER in_order AS backlog,
           lead(request_id) OVER in_order = request_id + 1 AND complete_ns <= lead(submit_ns) OVER in_order AS ran_alone
    FROM ${side}_issued
    WHERE is_late AND ${is_real_clock}
    WINDOW in_order AS (ORDER BY request_id)
), backlogs AS (
    SELECT min(request_id) - 1 AS preceding_id, min(due_ns) AS first_due_ns, max(due_ns) AS last_due_ns,
           min(submit_ns) AS first_submit_ns, max(submit_ns) AS last_submit_ns,
           max(coalesce(complete_ns, submit_ns)) AS drained_ns,
           coalesce(sum(latency_ns) FILTER (ran_alone), 0) AS alone_ns
    FROM late
    GROUP BY backlog
    HAVING max(lateness_ns) <= 2 * max(lateness_ns) FILTER (NOT held_back)
)
SELECT first_due_ns AS from_ns, max(2 * drained_ns - first_submit_ns) OVER (ORDER BY first_due_ns) AS until_ns
FROM backlogs
LEFT JOIN ${side}_issued AS previous ON previous.request_id = preceding_id AND previous.complete_ns <= first_submit_ns
WHERE NOT ${may_block}
   OR alone_ns + coalesce(previous.latency_ns, 0)
      < greatest(last_due_ns - first_due_ns, (last_submit_ns - first_due_ns) / 2);

-- The requests that were in flight during such a period.
CREATE OR REPLACE TEMP TABLE ${side}_disturbed AS
SELECT request_id
FROM ${side}_issued AS issued
ASOF JOIN ${side}_stalls AS stalls ON coalesce(issued.complete_ns, issued.submit_ns) >= stalls.from_ns
WHERE submit_ns <= until_ns;

CREATE OR REPLACE TEMP VIEW ${side}_pace AS
SELECT device, device_rank, count(*) AS request_count, count(disturbed.request_id) AS disturbed_count,
       count_if(is_late AND disturbed.request_id IS NULL) AS waited_count,
       count(DISTINCT floor(10 * (issued.request_id - first_id) / (last_id - first_id + 1)))
           FILTER (is_late AND disturbed.request_id IS NULL) AS waited_tenths,
       max(submit_ns) - min(due_ns) AS elapsed_ns
FROM ${side}_issued AS issued
CROSS JOIN (SELECT min(request_id) AS first_id, max(request_id) AS last_id FROM ${side}_issued)
JOIN ${side}_devices USING (device)
LEFT JOIN ${side}_disturbed AS disturbed ON disturbed.request_id = issued.request_id
GROUP BY ALL;
