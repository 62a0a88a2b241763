-- A period's overtime, or an optional shift, into which work falls.
SELECT
    cycle_id,
    approach,
    machine,
    period,
    CASE WHEN opening_cost > 0 THEN 'shift' ELSE 'overtime' END
        AS kind,          -- shift where it has an opening_cost, else overtime.
    start_at,             -- When the hours on offer start.
    end_at,               -- When they end.
    used.hours AS hours,  -- The hours of work in them.
    cost                  -- What that costs.
FROM store.overtime AS used
JOIN store.extra_hours USING (cycle_id, machine, period, start_at, end_at)
