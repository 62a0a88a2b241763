-- What is bought, late or unmet, and why.
SELECT product, period, coalesce(needed_by, last_day) AS due, quantity, reason
FROM $cycle.shortages
JOIN $cycle.input_periods USING (period)
ORDER BY period, product
