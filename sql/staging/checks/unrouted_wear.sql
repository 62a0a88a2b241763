-- warning in wear: product
-- {product!r} has no routing on {machine!r}, so this rate is not used: add one, or remove the row
SELECT row_number, product, machine
FROM staged.wear
SEMI JOIN staged.products USING (product)
SEMI JOIN known_parts USING (machine)
ANTI JOIN staged.routings USING (product, machine)
WHERE row_number NOT IN (SELECT row_number FROM tool_wear)
ORDER BY row_number;
