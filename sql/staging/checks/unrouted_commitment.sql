-- error in commitments: product
-- {product!r} has no routing on {machine!r}: add one, or commit another machine
SELECT row_number, product, machine
FROM staged.commitments
SEMI JOIN staged.products USING (product)
SEMI JOIN known_parts USING (machine)
ANTI JOIN staged.routings USING (product, machine)
ORDER BY row_number;
