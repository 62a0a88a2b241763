-- How many hours does each maintenance team work in each period?
-- The jobs of one stop share its hours, so each stop is counted once.
SELECT team, period, period_start::DATE AS first_day, count(*) AS stops, sum(hours) AS hours
FROM (
    SELECT DISTINCT team, machine, period, period_start, position, end_hour - start_hour AS hours
    FROM latest_schedule
    WHERE approach = 'integrated' AND kind = 'maintenance'
)
GROUP BY team, period, period_start
ORDER BY team, period;
