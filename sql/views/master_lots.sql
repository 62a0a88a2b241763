-- What a master schedule makes of a product on a machine in a period.
SELECT
    master_id,
    machine,
    product,
    period,
    period_start,
    period_end,
    quantity   -- Units made.
FROM store.master_lots
JOIN store.master_periods USING (master_id, period)
