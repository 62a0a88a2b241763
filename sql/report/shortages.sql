-- What the plan buys, delivers late or leaves unmet: the earliest first, then the largest.
SELECT product, period, period_start, period_end, quantity, reason
FROM shortages
WHERE cycle_id = $cycle
ORDER BY period, quantity DESC, product
