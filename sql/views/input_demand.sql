-- A product in a period, as planned for.
SELECT
    cycle_id,
    product,
    period,
    period_start,
    period_end,
    demand AS quantity   -- Units due.
FROM store.inventory
JOIN store.periods USING (cycle_id, period)
WHERE approach = 'integrated'
