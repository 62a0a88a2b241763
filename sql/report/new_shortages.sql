-- The shortages of $cycle that the live cycle before it did not have for that product and time.
-- Buying what no machine makes is none.
WITH dated AS (
    SELECT s.*, last_day
    FROM store.shortages AS s
    JOIN store.periods USING (cycle_id, period)
    JOIN inventory USING (cycle_id, product, period)
    WHERE approach = 'integrated' AND (
        unmet + greatest(0, -closing_stock) > 1e-5
        OR (cycle_id, product) IN (SELECT (cycle_id, product) FROM input_routings)
    )
),
known AS (
    FROM dated
    WHERE cycle_id = (SELECT max(cycle_id) FROM cycles WHERE is_live AND cycle_id < $cycle)
)
SELECT product, coalesce(needed_by, last_day) AS due, quantity, reason
FROM dated
ANTI JOIN known USING (product, last_day)
WHERE cycle_id = $cycle
ORDER BY period, quantity DESC, product;
