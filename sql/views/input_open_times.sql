-- A stretch of time over which a machine's or the toolroom's working hours are spread.
SELECT
    cycle_id,
    machine,
    period,
    start_at,  -- When the machine opens.
    end_at     -- When it closes.
FROM store.open_times
