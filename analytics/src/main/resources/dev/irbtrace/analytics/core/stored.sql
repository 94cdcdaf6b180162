-- The schema `stored` holds what the core views are made of. It may change from release to release.
-- Besides these tables it has one view for each kind of Parquet file in a segment.
CREATE SCHEMA stored;

CREATE TABLE stored.traces (
    trace_id VARCHAR, host VARCHAR, start_epoch_ns BIGINT, source VARCHAR, events_lost BIGINT, complete BOOLEAN,
    duration_ns BIGINT, coverage VARCHAR, payload VARCHAR, replay_of VARCHAR, lines_skipped BIGINT,
    attributes MAP(VARCHAR, VARCHAR), begin_ns BIGINT, from_ns BIGINT, until_ns BIGINT, unmarked_loss_ns BIGINT,
    damaged_files BIGINT, first_damage VARCHAR);

CREATE TABLE stored.devices (
    trace_id VARCHAR, device_id BIGINT, device VARCHAR, kind VARCHAR, sector_count BIGINT, sector_bytes BIGINT,
    physical_sector_bytes BIGINT, queue_depth BIGINT, model VARCHAR, serial VARCHAR, firmware VARCHAR,
    zeroes_after_trim BOOLEAN, node VARCHAR);

CREATE TABLE stored.gaps (trace_id VARCHAR, first_sequence BIGINT, event_count BIGINT);
