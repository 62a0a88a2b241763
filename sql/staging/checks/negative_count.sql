-- Negative stock is a backlog, which only a product with a backlog_cost can have.
SELECT row_number, product, quantity
FROM staged.stock
WHERE quantity < 0 AND product IN (SELECT product FROM staged.products WHERE backlog_cost IS NULL)
ORDER BY row_number;
