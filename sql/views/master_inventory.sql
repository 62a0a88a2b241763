-- A product in a period of a master schedule.
SELECT
    master_id,
    product,
    period,
    * -- as in inventory, from opening_stock on
FROM store.master_inventory
