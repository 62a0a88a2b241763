-- What a master schedule makes of a product on a machine in a period.
SELECT
    master_id,
    machine,
    product,
    period,
    quantity   -- Units made.
FROM store.master_lots
