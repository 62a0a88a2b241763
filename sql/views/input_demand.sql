-- A product in a period, as planned for.
SELECT
    cycle_id,
    product,
    period,
    demand AS quantity   -- Units due.
FROM store.inventory
WHERE approach = 'integrated'
