-- Which machines have the least time to spare, and when?
-- Capacity is the regular hours, so overtime shows as more than 100 percent.
SELECT
    machine, period, first_day, capacity,
    round(capacity - sum(hours), 2) AS spare_hours,
    round(100 * sum(hours) / capacity, 1) AS percent_used
FROM latest_workload
JOIN (
    SELECT machine, period, capacity - extra_hours AS capacity FROM latest_input_capacity
) USING (machine, period)
JOIN latest_input_periods USING (period)
GROUP BY machine, period, first_day, capacity
ORDER BY percent_used DESC, period, machine
LIMIT 10;
