-- A product in a period.
SELECT
    cycle_id,
    approach,
    product,
    period,
    opening_stock,  -- Units in stock when the period starts; negative is a backlog.
    demand,         -- Units due in the period.
    produced,       -- Units made, also as a by-product.
    received,       -- Units that arrive from purchases already ordered.
    purchased,      -- Units that the plan buys.
    unmet,          -- Units neither made nor bought.
    closing_stock,  -- Units in stock when the period ends; negative is a backlog.
    consumed        -- Units that leave the stock as parts of lots.
FROM store.inventory
