-- A product in a period in which purchases already ordered arrive.
SELECT
    cycle_id,
    product,
    period,
    received AS quantity   -- Units that arrive.
FROM store.inventory
WHERE approach = 'integrated' AND received <> 0
