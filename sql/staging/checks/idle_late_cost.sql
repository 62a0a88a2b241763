-- warning in demand: late_cost
-- {late_cost:.15g} is not used, as only an order can be late: give the row an order_id
SELECT row_number, late_cost
FROM staged.demand
WHERE late_cost > 0 AND (order_id IS NULL OR kind = 'forecast')
ORDER BY row_number;
