-- What to buy, by the last day of the period that needs it.
SELECT
    product, period, (period_end - INTERVAL 1 SECOND)::DATE AS needed_by, purchased AS quantity,
    purchase_cost AS unit_cost, purchased * purchase_cost AS cost
FROM inventory
JOIN input_products USING (cycle_id, product)
WHERE cycle_id = $cycle AND approach = 'integrated' AND purchased > 1e-5
ORDER BY period, product
