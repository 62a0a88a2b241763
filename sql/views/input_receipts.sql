-- A product in a period in which purchases already ordered arrive.
SELECT
    cycle_id,
    product,
    period,
    period_start,
    period_end,
    received AS quantity   -- Units that arrive.
FROM store.inventory
JOIN store.periods USING (cycle_id, period)
WHERE approach = 'integrated' AND received <> 0
