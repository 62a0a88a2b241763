-- A demand row with an order_id, served in due order by the integrated plan.
SELECT
    cycle_id,
    order_id,        -- As in the demand table.
    product,
    due,             -- The day by whose end it is due.
    quantity,        -- Units ordered.
    ready_at,        -- When its last unit is there; null if that is not within the horizon.
    short_quantity   -- Units that the plan does not provide.
FROM store.orders
