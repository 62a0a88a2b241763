-- warning in products: purchase_lead_days
-- {product!r} cannot be bought, so its lead time is not used: give it a purchase_cost
SELECT row_number, product
FROM staged.products
WHERE purchase_lead_days > 0 AND purchase_cost IS NULL
ORDER BY row_number;
