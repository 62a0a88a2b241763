-- Each product's stock over the horizon, the dearest to hold first.
SELECT
    product, safety_stock,
    any_value(p.opening_stock) AS opening,
    list(closing_stock ORDER BY period) AS closing,
    list(purchased + unmet + greatest(0, -closing_stock) > 1e-5 ORDER BY period) AS is_short
FROM inventory
JOIN input_products AS p USING (cycle_id, product)
WHERE cycle_id = $cycle AND approach = 'integrated'
GROUP BY product, safety_stock
ORDER BY sum(greatest(0, closing_stock) * holding_cost) DESC, product
