-- warning in products: product
-- {product!r} has demand and no routing, so it cannot be made: add one, unless it is only bought
SELECT row_number, product
FROM staged.products
SEMI JOIN (SELECT product FROM staged.demand WHERE quantity > 0) USING (product)
ANTI JOIN staged.made USING (product)
ORDER BY row_number;
