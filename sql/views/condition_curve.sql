-- A corner of a component's or a tool's planned condition curve; between two the curve is straight.
SELECT
    cycle_id,
    approach,
    machine,
    component,
    period,
    point,      -- Puts the corners of one component and approach in order.
    timestamp,  -- When the curve passes the corner.
    condition   -- Condition points then.
FROM store.condition_curve
