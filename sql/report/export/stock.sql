-- Each product's stock balance in each period.
SELECT
    product, period, first_day, last_day,
    i.opening_stock, demand, produced, received, purchased, unmet, closing_stock, safety_stock,
    consumed
FROM $cycle.inventory AS i
JOIN $cycle.input_products USING (product)
JOIN $cycle.input_periods USING (period)
ORDER BY product, period
