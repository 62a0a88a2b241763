-- Each period, with the rows of the integrated schedule up to its end.
SELECT
    period, period_start, period_end,
    sum(coalesce(activities, 0)) OVER (ORDER BY period) AS activities_so_far
FROM input_periods
LEFT JOIN (
    SELECT period, count(*) AS activities
    FROM schedule
    WHERE cycle_id = $cycle AND approach = 'integrated'
    GROUP BY period
) USING (period)
WHERE cycle_id = $cycle
ORDER BY period
