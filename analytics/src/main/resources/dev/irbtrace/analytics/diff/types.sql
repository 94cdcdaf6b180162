-- What the other files of a diff build on.
CREATE TYPE diff_op AS ENUM ('read', 'write', 'flush', 'trim', 'other');
CREATE TYPE diff_outcome AS ENUM ('ok', 'error', 'incomplete');

-- How a request ended, in words.
CREATE TEMP MACRO diff_ending(outcome, failures, last) AS
    CASE WHEN outcome IS NULL THEN 'absent'
         WHEN last IS NULL OR (outcome = 'ok' AND failures = 0) THEN outcome::VARCHAR
         ELSE outcome || CASE WHEN outcome = 'error' THEN ': ' ELSE ' after ' || failures || ' failed: ' END
              || concat_ws(', ', last.error_class || coalesce(' at ' || last.error_lba, ''), last.irb_status_name,
                           printf('status 0x%02x error 0x%02x', last.ata_status, last.ata_error),
                           printf('sense %x', last.sense_key) || coalesce(printf('/%02x/%02x', last."asc", last.ascq), ''))
    END;
