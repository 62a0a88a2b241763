-- A firm lot or a booked stop.
SELECT
    cycle_id,
    machine,
    period,
    period_start,
    period_end,
    product,    -- What a firm lot makes.
    component,  -- What a booked stop maintains.
    quantity    -- The fewest units, or steps.
FROM store.commitments
JOIN store.periods USING (cycle_id, period)
