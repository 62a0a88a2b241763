-- The products that one machine can make, with their families.
SELECT routings.product, products.family
FROM staged.routings
LEFT JOIN staged.products USING (product)
WHERE routings.machine = $machine
ORDER BY routings.row_number;
