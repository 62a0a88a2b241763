-- The orders that this cycle plans for, each with the units of its period that go before it.
-- Returns go before everything; forecasts after everything.
WITH queue AS (
    SELECT *, greatest(period_of(day), 0) AS period
    FROM demand_rows
    WHERE
        kind IS DISTINCT FROM 'forecast'
        AND day < getvariable('end_day')
        AND (getvariable('carry') OR stretch_of(due) <> 'past')
        AND product IN (SELECT product FROM staged.demand WHERE order_id IS NOT NULL)
)

SELECT
    order_id,
    product,
    day,
    due,
    quantity,
    period,
    sum(quantity) OVER (
        PARTITION BY product, period
        ORDER BY quantity > 0, due, order_id IS NULL, row_number
        ROWS UNBOUNDED PRECEDING
    ) - quantity AS ahead,
    coalesce(late_cost, $late_cost)
FROM queue
QUALIFY order_id IS NOT NULL AND quantity > 0
ORDER BY due, row_number;
