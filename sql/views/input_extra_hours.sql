-- A period's overtime, or an optional shift, that the plan may use.
SELECT
    cycle_id,
    machine,
    period,
    start_at,      -- When these hours start.
    end_at,        -- When they end.
    hours,         -- Working hours on offer.
    cost_an_hour,  -- For each hour used.
    opening_cost   -- Once, if any work falls into them.
FROM store.extra_hours
