-- error in commitments: quantity
-- {quantity:.15g} is no number of steps: book {component!r} with a whole number from 1, or a blank
SELECT row_number, component, quantity
FROM staged.commitments
WHERE component IS NOT NULL AND product IS NULL AND (quantity = 0 OR quantity % 1 > 0)
ORDER BY row_number;
