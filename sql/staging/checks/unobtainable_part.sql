-- Parts that can be neither made nor bought, each at its first row.
SELECT min(row_number) AS row_number, part, arg_min(product, row_number) AS product
FROM staged.bom
WHERE
    quantity > 0
    AND coalesce(valid_to >= getvariable('today'), true)
    AND part NOT IN (FROM staged.phantoms)
    AND part IN (FROM staged.products ANTI JOIN staged.made USING (product) SELECT product WHERE purchase_cost IS NULL)
GROUP BY part
ORDER BY row_number;
