-- error in products: initial_stock, backlog_cost
-- {initial_stock:.15g} is negative: write 0 or more, or give {product!r} a backlog_cost
SELECT row_number, product, initial_stock
FROM staged.products
WHERE initial_stock < 0 AND backlog_cost IS NULL
ORDER BY row_number;
