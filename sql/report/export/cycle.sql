-- The cycle that the lists belong to.
SELECT plant, cycle_id, is_live, scenario, as_of, horizon_start, horizon_end, timezone, stored_at
FROM cycles
WHERE cycle_id = $cycle
