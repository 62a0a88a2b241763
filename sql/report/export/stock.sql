-- Each product's stock balance in each period.
SELECT
    product, period, period_start::DATE AS first_day,
    (period_end - INTERVAL 1 SECOND)::DATE AS last_day,
    i.opening_stock, demand, produced, received, purchased, unmet, closing_stock, safety_stock
FROM inventory AS i
JOIN input_products USING (cycle_id, product)
WHERE cycle_id = $cycle AND approach = 'integrated'
ORDER BY product, period
