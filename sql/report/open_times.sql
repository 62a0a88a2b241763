-- When each machine is open, in seconds since the epoch.
SELECT machine, list([epoch(start_at), epoch(end_at)] ORDER BY start_at) AS spans
FROM input_open_times
JOIN input_capacity USING (cycle_id, machine, period)
WHERE cycle_id = $cycle AND input_open_times.period <= $last_period AND capacity > 0
GROUP BY machine
