-- When each order is ready.
FROM $cycle.orders ORDER BY due, order_id, product
