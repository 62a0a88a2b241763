-- How each machine's hours are used. Of overtime and optional shifts, only those worked are capacity.
WITH extra AS (SELECT machine, period, sum(hours) AS worked FROM $cycle.overtime GROUP BY ALL)
SELECT
    machine, period, period_start, period_end, coalesce(worked, 0) AS overtime,
    c.capacity - extra_hours + coalesce(worked, 0) AS capacity,
    coalesce(sum(hours) FILTER (kind = 'lot'), 0) AS production,
    coalesce(sum(hours) FILTER (kind = 'setup'), 0) AS setup,
    coalesce(sum(hours) FILTER (kind = 'maintenance'), 0) AS maintenance
FROM $cycle.input_capacity AS c
LEFT JOIN extra USING (machine, period)
LEFT JOIN $cycle.workload USING (machine, period, period_start, period_end)
GROUP BY ALL
ORDER BY machine, period
