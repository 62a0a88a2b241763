-- When each machine, and the toolroom, is open: without the optional hours that stay closed.
SELECT machine, start_at, end_at FROM $cycle.machine_hours WHERE period <= $last_period
UNION ALL
SELECT machine, start_at, end_at
FROM $cycle.input_open_times
JOIN $cycle.input_toolroom USING (period)
WHERE machine = 'toolroom' AND period <= $last_period AND capacity > 0
ORDER BY machine, start_at
