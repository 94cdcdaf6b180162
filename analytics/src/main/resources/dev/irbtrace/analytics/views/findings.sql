-- The evidence that the error rules cite. One row per device and error class, excluding harmless failures.
CREATE TABLE error_evidence AS
SELECT trace_id, device, error_class, errors, requests,                -- as in errors_by_class
       CASE WHEN failed > 0 THEN 'critical' ELSE 'warning' END AS severity, -- critical if any failed permanently
       first_ns, last_ns,                                              -- as in errors_by_class
       commands,                                                       -- the names of the commands that failed
       low_lba,                                                        -- their lowest address
       high_lba,                                                       -- their highest
       regions,                                                        -- how many regions of 2,048 sectors they hit
       crc_errors,                                                     -- those with ICRC in the error register
       only_trims AND error_class IN ('invalid', 'aborted') AS refused_trim, -- whether all are refusals of TRIM
       concat(counted(errors, 'failed attempt'), ' in ', counted(requests, 'request'),
              ': ' || nullif(concat_ws(', ',
                  CASE WHEN recovered > 0 THEN format('{:,} recovered', recovered) END,
                  CASE WHEN failed > 0 THEN format('{:,} failed permanently', failed) END), ''),
              '. That cost ' || human_time(nullif(spent_ns, 0)), '.') AS cost -- the counts and the time as a sentence
FROM errors_by_class
JOIN (SELECT trace_id, device, error_class, harmless,
             array_to_string(list_sort(list(DISTINCT command))[:3], ', ') AS commands,
             min(coalesce(error_lba, lba)) AS low_lba, max(coalesce(error_lba, lba)) AS high_lba,
             count(DISTINCT lba // 2048) AS regions, count(*) FILTER (ata_error & 128 <> 0) AS crc_errors,
             bool_and(op = 'trim') AS only_trims
      FROM failures GROUP BY ALL) USING (trace_id, device, error_class, harmless)
WHERE NOT harmless;

-- A count of occasions: `once`, or `3 times`.
CREATE MACRO how_often(n) AS CASE WHEN n = 1 THEN 'once' ELSE counted(n, 'time') END;

-- A range of addresses in words.
CREATE MACRO lba_range(low, high) AS
    CASE WHEN low = high THEN 'LBA ' || low ELSE 'LBA ' || low || ' to ' || high END;

-- What the rules found, in no order. Each rule is one INSERT, which is skipped if a table that it needs is empty. Read
-- `findings`, which sorts them.
CREATE TABLE rule_results (
    trace_id VARCHAR,                                                  -- the trace
    device VARCHAR,                                                    -- the device; NULL if it concerns several
    rule VARCHAR,                                                      -- the rule's name
    severity VARCHAR,                                                  -- critical or warning
    finding VARCHAR,                                                   -- a plain sentence
    evidence VARCHAR,                                                  -- the figures behind it
    next_step VARCHAR,                                                 -- what to do
    first_ns BIGINT,                                                   -- its first occurrence
    last_ns BIGINT                                                     -- its last occurrence
);

-- Media errors. A rising count may only mean that more sectors were read, so "still growing" needs a sector that was
-- read successfully earlier.
-- Needs rows in troubled_attempts.
INSERT INTO rule_results
WITH sectors AS (
    SELECT trace_id, device, count(*) AS sectors, max(cluster) AS clusters, bool_and(exact) AS exact,
           bool_or(on_write) AS on_write, bool_and(recovered) AS recovered,
           count(*) FILTER (first_ns > end_ns - span_ns / 4) AS late
    FROM bad_sectors JOIN trace_spans USING (trace_id)
    GROUP BY ALL),
grown AS (SELECT trace_id, device, count(*) AS grown FROM newly_bad_sectors GROUP BY ALL)
SELECT trace_id, device, 'bad_sectors', CASE WHEN recovered THEN 'warning' ELSE 'critical' END,
       concat(CASE WHEN sectors IS NULL THEN counted(errors, 'media error')
                   WHEN NOT exact THEN 'Media errors at ' || counted(sectors, 'place')
                   WHEN recovered THEN counted(sectors, 'weak sector')
                   WHEN on_write THEN counted(sectors, 'bad sector')
                   ELSE counted(sectors, 'unreadable sector') END,
              CASE WHEN sectors > 1 THEN ' in ' || counted(clusters, 'cluster') END,
              CASE WHEN grown > 0 AND late > 0 AND sectors > 1 THEN ', still growing'
                   WHEN late > 0 AND sectors - late >= 2 THEN ', with more still being found' END),
       concat_ws(' ', 'At ' || lba_range(low_lba, high_lba) || '.', cost,
                 format('Earlier in the trace, {:,} of these sectors were read successfully.', grown)),
       CASE WHEN kind = 'cdrom' THEN 'Clean the disc or try another; if several discs fail, suspect the drive.'
            ELSE 'Copy the data off, then watch pending sectors (smartctl -x). Replace the disk if they rise.' END,
       first_ns, last_ns
FROM error_evidence
LEFT JOIN sectors USING (trace_id, device)
LEFT JOIN grown USING (trace_id, device)
LEFT JOIN devices USING (trace_id, device)
WHERE error_class = 'media';

-- Link errors.
-- Needs rows in troubled_attempts.
INSERT INTO rule_results
SELECT trace_id, device, 'link_errors', severity,
       concat(counted(errors, CASE WHEN crc_errors = errors THEN 'link CRC error' ELSE 'link error' END),
              CASE WHEN regions >= 3 THEN ' at unrelated addresses' END, ': check the cable'),
       concat(cost, CASE WHEN crc_errors BETWEEN 1 AND errors - 1
                         THEN format(' {:,} had the CRC bit set.', crc_errors) END),
       'Reseat or replace the data cable, or try another port. These errors do not indicate bad media.',
       first_ns, last_ns
FROM error_evidence
WHERE error_class = 'interface';

-- Timeouts.
-- Needs rows in troubled_attempts.
INSERT INTO rule_results
SELECT trace_id, device, 'timeouts', severity,
       counted(errors, 'command') || ' timed out: the device stopped responding',
       concat(commands, '. ', cost,
              ' Resets aborted ' || counted(bystanders, 'other command') || ' as well.'),
       'A timeout has many causes. Check power, cable, link power saving, firmware and SMART.',
       first_ns, last_ns
FROM error_evidence
LEFT JOIN (SELECT trace_id, device, errors AS bystanders FROM error_evidence WHERE error_class = 'reset')
    USING (trace_id, device)
WHERE error_class = 'timeout';

-- Hung commands. An importer may have missed a completion, so in an imported trace the device must also have stopped
-- completing other commands.
-- Needs rows in troubled_attempts.
INSERT INTO rule_results
SELECT trace_id, device, 'hung_commands', 'critical',
       counted(count(*), 'command') || ' hung and never completed',
       concat('The oldest, ', arg_min(command, submit_ns), ', had waited ', human_time(max(waited_ns)),
              ' when the trace ended. The device ',
              CASE WHEN bool_or(device_went_on) THEN 'completed other commands.' ELSE 'stopped responding.' END),
       'Check that commands have a timeout, so that the host can reset the device; then its power and firmware.',
       min(submit_ns), max(submit_ns)
FROM hung_commands
JOIN traces USING (trace_id)
WHERE source IN ('capture', 'replay') OR NOT device_went_on
GROUP BY trace_id, device;

-- Resets that no failed command explains. Drivers also reset links when they probe them, so this rule needs an aborted
-- command, an exception or an entry in an error log.
INSERT INTO rule_results
WITH signs AS (
    SELECT trace_id, device, count(*) FILTER (kind = 'reset') AS reset_count,
           count(*) FILTER (kind = 'exception' AND value & 16 <> 0) AS bus_errors,
           first(text ORDER BY time_ns) FILTER (kind = 'reset') AS first_reset,
           min(time_ns) AS first_ns, max(time_ns) AS last_ns
    FROM notices JOIN traces USING (trace_id)
    WHERE kind IN ('reset', 'exception')
    GROUP BY trace_id, device, coverage
    HAVING bus_errors > 0 OR (reset_count > 0 AND coverage = 'failures'))
SELECT trace_id, device, 'link_resets', 'warning',
       CASE WHEN reset_count > 0 THEN 'The link was reset ' || how_often(reset_count)
            ELSE 'The link reported errors' END
           || ' with no failed command',
       CASE WHEN bus_errors > 0 THEN 'The kernel reported a bus error in ' || counted(bus_errors, 'exception') || '.'
            ELSE 'The log says "' || first_reset || '", but not why.' END,
       'Unless someone plugged a drive in or out then, check both cables and link power saving.',
       first_ns, last_ns
FROM signs
WHERE NOT EXISTS (FROM error_evidence e WHERE e.trace_id = signs.trace_id AND coalesce(e.device = signs.device, true))
UNION ALL
SELECT trace_id, device, 'link_resets', severity,
       'Resets that no timeout explains aborted ' || counted(errors, 'command'),
       cost, 'Check the data and power cables, and whether another device on the channel misbehaves.', first_ns, last_ns
FROM error_evidence
WHERE error_class = 'reset' AND trace_id NOT IN (SELECT trace_id FROM error_evidence WHERE error_class = 'timeout');

-- An errno may name a cause that has no error class. The errors of such a device are then told apart by their errno.
-- Needs rows in troubled_attempts.
INSERT INTO rule_results
SELECT trace_id, device, rule, CASE WHEN bool_or(fate = 'failed') THEN 'critical' ELSE 'warning' END,
       format(finding, counted(count(DISTINCT request_id), 'request')),
       concat(counted(count(*), 'failed attempt'), ' at ' || lba_range(min(lba), max(lba)), '.',
              ' The error was ' || string_agg(DISTINCT errno_name, ' or ' ORDER BY errno_name) || '.'),
       next_step, min(time_ns), max(time_ns)
FROM failures
LEFT JOIN (SELECT trace_id, irb_id, errno FROM stored.irregular WHERE errno > 0) USING (trace_id, irb_id)
LEFT JOIN (VALUES (27, 'EFBIG', 'no_space'), (28, 'ENOSPC', 'no_space'), (122, 'EDQUOT', 'no_space'),
                  (52, 'EBADE', 'reservation_conflict')) errnos(errno, errno_name, errno_rule) USING (errno)
JOIN (VALUES
    ('no_space', 'There was no space left for {}',
     'Free or add space in the file system or thin pool behind the device, or raise its quota or size limit.'),
    ('reservation_conflict', 'A reservation conflict failed {}',
     'Find which host holds the reservation (sg_persist -r, or nvme resv-report).'),
    ('unexplained_errors', 'The source gives no cause for the errors of {}',
     'Look for the cause in the kernel''s log and in the device''s error log (smartctl -x).')
) rules(rule, finding, next_step) ON rule = coalesce(errno_rule, 'unexplained_errors')
WHERE error_class = 'unknown' AND NOT harmless
GROUP BY trace_id, device, rule, finding, next_step
QUALIFY bool_or(rule <> 'unexplained_errors') OVER (PARTITION BY trace_id, device);

-- The other error classes. Any device is busy at times, especially while it is failing, so busy errors count only if
-- they are the device's only errors and are frequent or fatal.
-- Needs rows in troubled_attempts.
INSERT INTO rule_results
SELECT trace_id, device, rule, severity, format(finding, counted(e.requests, 'request')),
       concat(commands, ' at ' || lba_range(low_lba, high_lba), '. ', cost), next_step, e.first_ns, e.last_ns
FROM error_evidence e
JOIN device_activity d USING (trace_id, device)
JOIN (VALUES
    ('absent', 'device_gone', 'The device disappeared: {} found no device',
     'Check its power and data connectors, and whether it comes back after a power cycle.'),
    ('fault', 'device_fault', 'The device reported an internal fault on {}',
     'Copy the data off while it still responds, and replace it.'),
    ('address', 'address_errors', 'The device found no such address for {}',
     'Compare the partitions with the capacity (hdparm -N). If they fit, suspect the device or its firmware.'),
    ('aborted', 'aborted_commands', 'The device aborted {} and gave no reason',
     'Read its error log (smartctl -x). Repeats at one address suggest bad media; otherwise suspect the firmware.'),
    ('invalid', 'refused_commands', 'The device or its driver refused {} as invalid',
     'Check that it supports the command and is not write-protected.'),
    ('length', 'wrong_lengths', 'Too little or too much data was transferred for {}',
     'Suspect the driver, a bridge chip or the firmware rather than the media.'),
    ('not_ready', 'not_ready', 'The device was not ready for {}',
     'Check whether it was spinning up or loading a medium then.'),
    ('busy', 'busy', 'The device rejected {} as busy',
     'Lower the queue depth, or find what else keeps the controller occupied.'),
    ('host', 'host_errors', 'The host side failed {} with a host bus or adapter error',
     'Suspect the controller, its driver, DMA or the IOMMU before the disk. On USB or SAS, also check the cable.'),
    ('protocol', 'protocol_errors', 'A protocol error (HSM violation) ended {}',
     'Suspect the drive''s firmware, the controller or its driver. Try without NCQ (libata.force=noncq).'),
    ('unknown', 'unexplained_errors', 'The source gives no cause for the errors of {}',
     'Look for the cause in the kernel''s log and in the device''s error log (smartctl -x).')
) rules(error_class, rule, finding, next_step) USING (error_class)
-- A failed reset is reported with the timeout that caused it.
WHERE commands <> 'LUN_RESET' AND NOT refused_trim AND NOT (error_class = 'invalid' AND commands = 'flush')
  AND NOT (error_class = 'unknown' AND (trace_id, device) IN (
      SELECT (trace_id, device) FROM rule_results r WHERE r.rule IN ('no_space', 'reservation_conflict')))
QUALIFY error_class <> 'busy'
     OR (count(*) OVER (PARTITION BY trace_id, device) = 1
         AND (severity = 'critical' OR errors >= greatest(10, d.attempts / 100)));

-- Many disks and bridges do not support TRIM or flushes, and no data is lost for that.
-- Needs rows in troubled_attempts.
INSERT INTO rule_results
SELECT trace_id, device, 'refused_commands', 'warning', 'The device or its bridge refused TRIM ' || how_often(errors),
       'No data is at risk: the space is merely not reclaimed.',
       'Turn discard and fstrim off for this disk, or connect it in a way that passes TRIM on.', first_ns, last_ns
FROM error_evidence
WHERE refused_trim
UNION ALL
SELECT trace_id, device, 'refused_commands', 'warning',
       'The device or its bridge refused to flush its cache ' || how_often(errors),
       'It does not support the command. That is no sign of damage.',
       'If it has a write cache, turn that off, or a power failure may lose data.', first_ns, last_ns
FROM error_evidence
WHERE error_class = 'invalid' AND commands = 'flush';

.read log_rules.sql

-- A common cause. Frequent errors also coincide by chance, so most of the devices' errors must be in the episodes.
-- Needs rows in troubled_attempts.
INSERT INTO rule_results
SELECT trace_id, NULL, 'shared_errors', 'critical',
       'Errors occurred on ' || len(affected) || ' devices at the same time: look for a common cause',
       concat(array_to_string(affected[:6], ', '), CASE WHEN len(affected) > 6 THEN ' and others' END, ': ',
              counted(errors, 'failed attempt'), ' in ', counted(episodes, 'episode'), '.'),
       'Check the power supply, the backplane and the controller before replacing any disk.', first_ns, last_ns
FROM (SELECT trace_id, list_sort(list_distinct(flatten(list(devices)))) AS affected, sum(errors) AS errors,
             count(*) AS episodes, min(start_ns) AS first_ns, max(end_ns) AS last_ns
      FROM shared_errors GROUP BY ALL) shared
WHERE errors * 2 > (SELECT sum(e.errors) FROM error_evidence e
                    WHERE e.trace_id = shared.trace_id AND list_contains(affected, e.device));

-- Overload. A full device queue is normal in a benchmark, so this rule needs a long backlog in the port, or a full
-- queue with a latency of a second. A backlog that formed while the device was failing or stalled does not count.
INSERT INTO rule_results
WITH held AS (
    SELECT trace_id, device, sum(lateness_ns) AS held_ns FROM attempts
    WHERE held_back AND attempt = 1 AND trace_id IN (SELECT trace_id FROM traces WHERE source = 'replay')
    GROUP BY ALL),
load AS (
    SELECT *, coalesce(mean_waiting, 0) + coalesce(held_ns / span_ns, 0) AS waiting
    FROM device_activity JOIN trace_spans USING (trace_id) LEFT JOIN held USING (trace_id, device)
    WHERE attempts >= 100 AND span_ns > 0)
SELECT trace_id, device, 'overload', 'warning', 'Overloaded: requests arrive faster than the device serves them',
       concat(CASE WHEN waiting >= 1 THEN format('On average {:,} requests waited, {} each, while ',
                                                 waiting::BIGINT, human_time(waiting * span_ns / attempts))
                   ELSE 'On average ' END,
              format('{:.1f} were in the device, {} each. It served {:,} a second.',
                     mean_depth, human_time(mean_ns), (requests * 1e9 / span_ns)::BIGINT)),
       'Lower or spread the load, or use a faster device. See the views hot_regions and request_sizes.',
       first_ns, last_ns
FROM load
WHERE ((waiting >= 40 AND waiting >= 1.5 * mean_depth) OR (mean_depth >= 16 AND mean_ns >= 1e9))
  -- One stall of length L leaves a mean backlog of rate * L * L / 2 / duration, and more while that drains.
  AND (waiting < 40 OR waiting > 2 * requests * (longest_ns / span_ns) ** 2)
  AND NOT EXISTS (FROM errors_by_class e
                  WHERE e.trace_id = load.trace_id AND e.device = load.device AND NOT harmless
                    AND (spent_ns > load.span_ns / 4 OR error_class IN ('timeout', 'reset', 'absent', 'busy')))
  AND NOT EXISTS (FROM hung_commands h WHERE h.trace_id = load.trace_id AND h.device = load.device);

-- Reads and writes that succeed, but so slowly that neither the load nor another command's failure explains it.
-- Needs rows in troubled_attempts.
INSERT INTO rule_results
WITH slow AS (
    SELECT trace_id, device, count(*) AS commands, sum(latency_ns) AS slow_ns, max(latency_ns) AS worst_ns,
           arg_max(lba, latency_ns) AS worst_lba, min(submit_ns) AS first_ns, max(complete_ns) AS last_ns
    FROM troubled_attempts
    WHERE outcome = 'ok' AND op IN ('read', 'write') AND latency_ns >= 1e9
    GROUP BY ALL)
SELECT trace_id, device, 'slow_commands', 'warning',
       counted(commands, 'command') || ' succeeded only after a second or more',
       concat('The slowest took ', human_time(worst_ns), ' at LBA ' || worst_lba, '; the others'' mean is ',
              human_time(usual_ns), '.'),
       'See the view stalls. Unless the disk was spinning up, suspect weak sectors or its background maintenance.',
       first_ns, last_ns
FROM (SELECT slow.*, (d.mean_ns::DOUBLE * d.attempts - slow_ns) / nullif(d.attempts - commands, 0) AS usual_ns
      FROM slow JOIN device_activity d USING (trace_id, device))
ANTI JOIN error_evidence USING (trace_id, device)
ANTI JOIN (FROM devices WHERE kind = 'cdrom') USING (trace_id, device)
WHERE worst_ns >= 100 * usual_ns;

-- Violations of the miniport contract.
-- Needs rows in notices.
INSERT INTO rule_results
SELECT trace_id, device, 'contract_violations', 'warning',
       'The miniport broke its contract ' || how_often(count(*)), 'The first: ' || arg_min(text, time_ns) || '.',
       'This is a bug in the driver and not in the disk. The table notices lists each case.', min(time_ns), max(time_ns)
FROM notices
WHERE kind = 'contract_violation'
GROUP BY trace_id, device;

.read health_rules.sql

.read windows_rules.sql

-- Is it the disk, the cable or the load? One row for each problem found, the most severe first. A healthy trace has
-- none.
CREATE VIEW findings AS
SELECT trace_id, device, rule, severity, finding, evidence, next_step, -- as in rule_results
       first_ns, last_ns,                                              -- as in rule_results
       nullif(concat_ws(' ',
           -- A log begins with its first error, and its lines are microseconds apart.
           CASE WHEN coverage = 'failures' AND last_ns < 1e8
                THEN CASE WHEN start IS NOT NULL THEN 'At the start of the log' END
                WHEN coverage = 'failures' AND first_ns < 1e8
                THEN 'Over the first ' || human_time(last_ns) || ' of the log'
                WHEN human_time(first_ns) = human_time(last_ns) THEN 'At ' || human_time(first_ns) || ' into the trace'
                ELSE 'From ' || human_time(first_ns) || ' to ' || human_time(last_ns) || ' into the trace' END,
           strftime(start + to_microseconds(first_ns // 1000), '(first at %Y-%m-%d %H:%M:%S UTC)')), '')
           AS period                                                   -- both in words, with the date of the first
FROM rule_results
JOIN traces USING (trace_id)
LEFT JOIN disk_ranks USING (trace_id, device)
ORDER BY severity, rule <> 'shared_errors', rule = 'old_errors', failing IS NOT TRUE, coalesce(damaged_sectors, 0) DESC,
         trace_id, device, rule <> 'drive_failing', rule <> 'bad_sectors' AND failing IS NOT NULL, first_ns, rule;

-- What is missing from each trace? One row per trace that may be incomplete. Every command also warns of these.
CREATE VIEW trace_gaps AS
SELECT trace_id,                                                       -- the trace
       concat_ws('; ',
           CASE WHEN events_lost > 0 THEN counted(events_lost, 'event') || ' lost'
                WHEN NOT complete AND damaged_files = 0 THEN 'it has a gap, was cut off or is still being recorded' END,
           CASE WHEN damaged_files > 0 THEN counted(damaged_files, 'damaged file') || ' of the store left out ('
               || CASE WHEN damaged_files > 1 THEN 'such as ' ELSE '' END || first_damage || ')' END,
           CASE WHEN lines_skipped > 0 THEN counted(lines_skipped, 'input line') || ' skipped' END) AS gap -- in words
FROM stored.traces
WHERE gap <> ''
ORDER BY trace_id;

-- The label and rank of each device in charts. Notebooks draw the first few by rank.
CREATE TABLE device_labels AS
SELECT trace_id, device,                                               -- as in attempts
       concat(device, CASE WHEN count(*) OVER (PARTITION BY device) > 1 THEN ' in ' || trace_id END)
           AS label,                                                   -- its name, with the trace if that is needed
       row_number() OVER (ORDER BY severity NULLS LAST, requests DESC, trace_id, device)
           AS interest                                                 -- from 1: those with findings, then the busiest
FROM device_activity
LEFT JOIN (SELECT trace_id, device, min(severity) AS severity FROM findings GROUP BY ALL) USING (trace_id, device);
