-- The products that each machine can make, with their families.
SELECT routings.machine, routings.product, products.family
FROM staged.routings
LEFT JOIN staged.products USING (product)
ORDER BY routings.row_number;
