-- The orders that this cycle plans for, each with the units of its period that go before it.
-- Returns go before everything; forecasts after everything.
WITH rows AS (
    SELECT row_number, order_id, product, day, due, quantity, late_cost
    FROM demand_rows
    WHERE
        kind IS DISTINCT FROM 'forecast'
        AND day < getvariable('end_day')
        AND (getvariable('overdue') = 'carry' OR due > getvariable('now'))
        AND product IN (SELECT product FROM staged.demand WHERE order_id IS NOT NULL)
    UNION ALL
    SELECT min(row_number), open_orders.order_id, product, day, due, units, max(late_cost)
    FROM open_orders JOIN demand_rows USING (product, due)
    WHERE open_orders.order_id IS NOT DISTINCT FROM demand_rows.order_id
    GROUP BY ALL
)

SELECT
    order_id,
    product,
    day,
    due,
    quantity,
    sum(quantity) OVER (
        PARTITION BY product, date_trunc(getvariable('grain'), greatest(day, getvariable('start_day')))
        ORDER BY quantity > 0, due, order_id IS NULL, row_number
        ROWS UNBOUNDED PRECEDING
    ) - quantity AS ahead,
    coalesce(late_cost, $late_cost)
FROM rows
QUALIFY order_id IS NOT NULL AND quantity > 0
ORDER BY due, row_number;
