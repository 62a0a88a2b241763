-- A product in a period of a master schedule.
SELECT
    master_id,
    product,
    period,
    period_start,
    period_end,
    opening_stock,  -- Units in stock when the period starts; negative is a backlog.
    demand,         -- Units due in the period.
    produced,       -- Units made.
    received,       -- Units that arrive from purchases already ordered.
    purchased,      -- Units that the plan buys.
    unmet,          -- Units neither made nor bought.
    closing_stock   -- Units in stock when the period ends; negative is a backlog.
FROM store.master_inventory
JOIN store.master_periods USING (master_id, period)
