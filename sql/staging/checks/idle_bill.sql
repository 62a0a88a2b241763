-- Only a product's own lots take its parts and yield its by-products, unless it is a phantom.
SELECT min(row_number) AS row_number, product
FROM staged.{table}
SEMI JOIN staged.products USING (product)
ANTI JOIN staged.routings USING (product)
WHERE '{table}' <> 'bom' OR product NOT IN (FROM staged.phantoms)
GROUP BY product
ORDER BY row_number;
