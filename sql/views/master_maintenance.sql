-- A component in a period of a master schedule.
SELECT
    master_id,
    machine,
    component,
    period,
    count,    -- Full maintenances in the period.
    opening,  -- Condition points when the period starts.
    closing   -- Condition points when the period ends.
FROM store.master_maintenance
