-- Each product's balance in each period.
SELECT product, period, demand, consumed, produced, received, purchased, unmet, closing_stock
FROM $cycle.inventory
WHERE period <= $last_period
ORDER BY product, period
