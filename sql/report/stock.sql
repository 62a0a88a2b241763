-- What is made of each product in each period, and its stock. The dearest to hold comes first.
SELECT
    product, safety_stock,
    list(produced ORDER BY period) AS made,
    list(closing_stock ORDER BY period) AS closing
FROM $cycle.inventory
JOIN $cycle.input_products USING (product)
GROUP BY product, safety_stock
ORDER BY sum(greatest(0, closing_stock) * holding_cost) DESC, product
