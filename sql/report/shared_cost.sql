-- The money that a cycle spends in the periods that another has too. Null where there are none.
WITH spent AS (
    SELECT period_start, period_end, cost FROM $cycle.schedule
    UNION ALL
    SELECT period_start, period_end, cost FROM $cycle.overtime
    UNION ALL
    SELECT
        period_start, period_end,
        greatest(0, closing_stock) * holding_cost
        + greatest(0, -closing_stock) * coalesce(backlog_cost, 0)
        + purchased * coalesce(purchase_cost, 0)
    FROM $cycle.inventory
    JOIN $cycle.input_products USING (product)
)
SELECT sum(cost) AS cost FROM spent JOIN $other.input_periods USING (period_start, period_end)
