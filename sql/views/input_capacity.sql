-- A machine in a period.
SELECT
    cycle_id,
    machine,
    period,
    capacity,    -- Working hours, after shifts and downtime.
    extra_hours  -- Those of them that are overtime or optional shifts.
FROM store.capacity
