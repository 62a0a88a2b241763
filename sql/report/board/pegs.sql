-- What serves the orders that are due by the end of a period.
SELECT order_id, level, item, source, machine, period, position, sum(quantity) AS quantity
FROM $cycle.pegging
WHERE due <= (SELECT last_day FROM $cycle.input_periods WHERE period = $last_period)
GROUP BY ALL
ORDER BY order_id, level, item, period NULLS FIRST, machine, position, source
