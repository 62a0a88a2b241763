-- warning in bom: product
-- {product!r} has no routing and no purchase_cost, so its parts pass through, and its own stock and receipts
-- are not used: give it one of the two if they should be
SELECT min(row_number) AS row_number, product
FROM staged.bom
SEMI JOIN staged.phantoms USING (product)
WHERE product IN (
    SELECT product FROM staged.products WHERE initial_stock > 0
    UNION SELECT product FROM staged.stock WHERE quantity > 0
    UNION SELECT product FROM staged.receipts
)
GROUP BY product
ORDER BY row_number;
