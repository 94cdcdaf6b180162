-- One row for each device of each recording.
CREATE VIEW devices AS
SELECT trace_id,               -- the recording
       device,                 -- its name; the second of two alike has ' #' and its device_id added
       kind,                   -- disk or cdrom
       sector_count,           -- its size in logical sectors
       sector_bytes,           -- the size of a logical sector
       physical_sector_bytes,  -- the medium's own unit
       queue_depth,            -- the most IRBs that it takes at once
       model,                  -- as it identifies itself
       serial,                 -- its serial number
       firmware,               -- its firmware revision
       device_id               -- its number within the trace
FROM stored.devices;
