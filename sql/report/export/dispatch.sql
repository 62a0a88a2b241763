-- Everything that each machine does, in order. The jobs of one stop share its times.
-- A lot has the orders that it serves, also as a part, and the first of their due days.
WITH served AS (
    SELECT machine, period, position, list(order_id ORDER BY due, order_id) AS ids, min(due) AS due
    FROM (SELECT machine, period, position, order_id, min(due) AS due FROM $cycle.pegging GROUP BY ALL)
    GROUP BY ALL
)
SELECT
    machine, period, position, start_at, end_at, kind, product, component, quantity,
    end_hour - start_hour - rest_hours AS hours, team, cost, tool,
    array_to_string(ids[:20], ', ') || if(len(ids) > 20, concat(' and ', len(ids) - 20, ' more'), '')
        AS orders,
    due, waited_for
FROM $cycle.schedule
LEFT JOIN served USING (machine, period, position)
ORDER BY machine, period, position, component
