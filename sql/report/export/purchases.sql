-- What to buy, by the first due day that it serves.
SELECT
    product, period, needed_by, purchased AS quantity,
    purchase_cost AS unit_cost, purchased * purchase_cost AS cost, order_by
FROM $cycle.inventory
JOIN $cycle.input_products USING (product)
JOIN $cycle.shortages USING (product, period)
WHERE purchased > 1e-5
ORDER BY needed_by, product
