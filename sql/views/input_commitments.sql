-- A firm lot or a booked stop.
SELECT
    cycle_id,
    machine,
    period,
    product,     -- What a firm lot makes.
    component,   -- What a booked stop maintains.
    quantity,    -- The fewest units, or steps.
    not_before,  -- A pin's earliest start. Its period is the first in which work counts for it.
    done_by      -- A pin's latest end: the column by of commitments.
FROM store.commitments
