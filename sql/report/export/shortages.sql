-- What is bought, late or unmet, and why.
SELECT product, period, (period_end - INTERVAL 1 SECOND)::DATE AS due, quantity, reason
FROM shortages
WHERE cycle_id = $cycle
ORDER BY period, product
