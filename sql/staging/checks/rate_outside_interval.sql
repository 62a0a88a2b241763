-- error in wear: wear_per_unit
-- {wear_per_unit:.15g} is {side} ({bound:.15g}): keep low <= wear_per_unit <= high
SELECT
    row_number,
    wear_per_unit,
    if(wear_per_unit < low, 'below low', 'above high') AS side,
    if(wear_per_unit < low, low, high) AS bound
FROM staged.wear
WHERE wear_per_unit >= 0 AND (wear_per_unit < low OR wear_per_unit > high)
ORDER BY row_number;
