-- What the plan buys, delivers late or leaves unmet: the earliest first, then the largest.
-- What no machine makes is always bought, and comes last.
WITH balances AS (
    SELECT
        product, period, unmet + greatest(0, -closing_stock) AS missing,
        max(demand + consumed) OVER (PARTITION BY product) AS peak
    FROM $cycle.inventory
)
SELECT
    product, period, last_day, coalesce(needed_by, last_day) AS due, quantity, reason,
    nullif(order_by, needed_by) AS order_by,
    missing < 1e-5 AS is_bought,
    is_bought AND product NOT IN (SELECT product FROM $cycle.input_routings) AS is_always_bought,
    -- A fraction is much where the unit is large, as a tonne is.
    quantity < least(1, 0.05 * peak) AS is_slight
FROM $cycle.shortages
JOIN $cycle.input_periods USING (period)
JOIN balances USING (product, period)
ORDER BY is_always_bought, due, quantity DESC, product
