-- warning in bom, byproducts: product
-- {product!r} has no routing, so its rows here are not used: add one
SELECT min(row_number) AS row_number, product
FROM staged.{table}
SEMI JOIN staged.products USING (product)
ANTI JOIN staged.routings USING (product)
WHERE '{table}' <> 'bom' OR product NOT IN (FROM staged.phantoms)
GROUP BY product
ORDER BY row_number;
