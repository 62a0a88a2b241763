-- A rate lies within its own interval.
SELECT
    row_number,
    wear_per_unit,
    if(wear_per_unit < low, 'below low', 'above high') AS side,
    if(wear_per_unit < low, low, high) AS bound
FROM staged.wear
WHERE wear_per_unit >= 0 AND (wear_per_unit < low OR wear_per_unit > high)
ORDER BY row_number;
