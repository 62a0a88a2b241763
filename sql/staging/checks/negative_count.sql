-- error in stock: quantity
-- {quantity:.15g} is negative: write 0 or more, or give {product!r} a backlog_cost
SELECT row_number, product, quantity
FROM staged.stock
WHERE quantity < 0 AND product IN (SELECT product FROM staged.products WHERE backlog_cost IS NULL)
ORDER BY row_number;
