-- error in bom: quantity
-- a negative line is a by-product, which cannot begin or end on a later day: remove its valid_from and
-- valid_to

-- A plan has one set of by-products. An end that is years away is none.
SELECT row_number
FROM staged.bom
WHERE
    quantity < 0
    AND (first_day > getvariable('today') OR valid_to - getvariable('today') BETWEEN 0 AND 730)
ORDER BY row_number;
