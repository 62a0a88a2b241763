-- A product that the integrated plan buys, delivers late or leaves unmet in a period.
SELECT
    cycle_id,
    product,
    period,
    quantity,   -- Units bought or unmet in the period, plus the backlog at its end.
    reason,     -- Why, drawn from the plan.
    needed_by,  -- The first due day or lot that the purchase serves; null where nothing is bought.
    order_by    -- needed_by, less the product's purchase_lead_days; as_of's day at the earliest.
FROM store.shortages
