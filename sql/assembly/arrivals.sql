-- The receipts within the horizon.
SELECT product, period_of(day), due, fsum(quantity)
FROM receipt_rows
WHERE stretch_of(due) = 'horizon'
    AND product IN (SELECT part FROM staged.bom UNION SELECT product FROM staged.demand WHERE order_id NOTNULL)
GROUP BY ALL
ORDER BY ALL;
