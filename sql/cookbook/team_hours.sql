-- How many hours does each maintenance team work in each period?
-- A stop is counted in the period in which it starts, and its hours where they fall.
WITH started AS (
    SELECT team, period, count(DISTINCT (machine, position)) AS stops
    FROM latest_schedule
    WHERE approach = 'integrated' AND kind = 'maintenance' AND tool IS NULL
    GROUP BY ALL
)
SELECT w.team, w.period, first_day, coalesce(max(stops), 0) AS stops, sum(hours) AS hours
FROM latest_workload AS w
JOIN latest_input_periods USING (period)
LEFT JOIN started ON started.period = w.period AND started.team IS NOT DISTINCT FROM w.team
WHERE kind = 'maintenance'
GROUP BY ALL
ORDER BY w.team, w.period;
