-- The quantity of a booked stop counts steps.
SELECT row_number, component, quantity
FROM staged.commitments
WHERE component IS NOT NULL AND product IS NULL AND (quantity = 0 OR quantity % 1 > 0)
ORDER BY row_number;
