SELECT product, part, quantity, coalesce(lead_periods, 0)
FROM staged.bom
WHERE quantity > 0
ORDER BY row_number;
