-- Which customers' orders are late or short?
SELECT
    order_id, product, due, quantity, short_quantity, ready_at,
    (ready_at - INTERVAL 1 SECOND)::DATE - due AS days_late
FROM latest_orders
WHERE short_quantity > 0 OR days_late > 0
ORDER BY due, order_id;
