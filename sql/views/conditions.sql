-- A component or a tool in a period.
SELECT
    cycle_id,
    approach,
    machine,
    component,
    period,
    opening,         -- Condition points when the period starts.
    closing,         -- Condition points when the period ends.
    last_reading_at  -- The latest usable sensor reading that the cycle knew.
FROM store.conditions
JOIN store.components USING (cycle_id, machine, component)
