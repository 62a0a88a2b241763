-- Orders that are short, or ready only after the day on which they are due.
SELECT *, short_quantity > 0 AND short_quantity < least(1, 0.05 * quantity) AS is_slight
FROM $cycle.orders
WHERE short_quantity > 1e-5 OR days_late > 0
ORDER BY due, order_id, product
