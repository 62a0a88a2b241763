-- warning in bom: part
-- {part!r} can be neither made nor bought, so only its stock and receipts go into {product!r}: give it a
-- routing or a purchase_cost
SELECT min(row_number) AS row_number, part, arg_min(product, row_number) AS product
FROM staged.bom
WHERE
    quantity > 0
    AND coalesce(valid_to >= getvariable('today'), true)
    AND part NOT IN (FROM staged.phantoms)
    AND part IN (FROM staged.products ANTI JOIN staged.made USING (product) SELECT product WHERE purchase_cost IS NULL)
GROUP BY part
ORDER BY row_number;
