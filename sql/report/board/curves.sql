-- The corners of each component's planned condition.
SELECT machine, component, timestamp AS moment, condition
FROM $cycle.condition_curve
WHERE period <= $last_period
ORDER BY machine, component, point
