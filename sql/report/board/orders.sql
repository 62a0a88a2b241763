-- The orders that are due by the end of a period.
SELECT order_id, product, due, quantity, ready_at, short_quantity, days_late, reason
FROM $cycle.orders
WHERE due <= (SELECT last_day FROM $cycle.input_periods WHERE period = $last_period)
ORDER BY due, order_id, product
