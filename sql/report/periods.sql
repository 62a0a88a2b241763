-- Each period, with the rows of work, stock and orders that the plan has up to its end.
WITH counted AS (
    SELECT period FROM $cycle.schedule
    UNION ALL
    SELECT period FROM $cycle.inventory
    UNION ALL
    SELECT period
    FROM (SELECT due FROM $cycle.orders UNION ALL SELECT due FROM $cycle.pegging)
    JOIN $cycle.input_periods ON due BETWEEN first_day AND last_day
)
SELECT period, period_start, period_end, sum(count(*)) OVER (ORDER BY period)::BIGINT AS rows_so_far
FROM $cycle.input_periods
LEFT JOIN counted USING (period)
GROUP BY period, period_start, period_end
ORDER BY period
