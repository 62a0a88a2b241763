-- Negative stock is a backlog, which only a product with a backlog_cost can have.
SELECT row_number, product, initial_stock
FROM staged.products
WHERE initial_stock < 0 AND backlog_cost IS NULL
ORDER BY row_number;
