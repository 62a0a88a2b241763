-- The overtime to work and the optional shifts to open.
SELECT machine, period, kind, start_at, end_at, hours, cost
FROM $cycle.overtime
ORDER BY start_at, machine
