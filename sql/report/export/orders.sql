-- When each order is ready.
SELECT * EXCLUDE (cycle_id) FROM orders WHERE cycle_id = $cycle ORDER BY due, order_id, product
