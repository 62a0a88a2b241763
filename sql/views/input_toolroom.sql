-- The toolroom in a period, where the plant has tools.
SELECT
    cycle_id,
    period,
    capacity,  -- The hours in which it is open.
    benches    -- Services at once; null where none waits.
FROM store.toolroom
