-- The corners of each component's planned condition, in seconds since the epoch.
SELECT
    machine, component,
    list(epoch(timestamp) ORDER BY point) AS seconds,
    list(condition ORDER BY point) AS points
FROM condition_curve
WHERE cycle_id = $cycle AND approach = 'integrated' AND period <= $last_period
GROUP BY machine, component
