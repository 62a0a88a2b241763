-- The integrated plan, a row for each setup, lot, stop and service. A stop's jobs are gathered in
-- a list. A lot has the first orders that it serves, also as a part, and how many there are in all.
WITH work AS (
    SELECT
        machine, period, position, kind, product, team, tool, start_at, end_at, waited_for,
        end_hour - start_hour - rest_hours AS hours,
        sum(quantity) FILTER (kind = 'lot') AS quantity,
        sum(s.cost) AS cost,
        list({'component': component, 'steps': if(step IS NULL, NULL, quantity)} ORDER BY component)
            FILTER (kind = 'maintenance') AS jobs
    FROM $cycle.schedule AS s
    LEFT JOIN $cycle.input_components USING (machine, component)
    WHERE period <= $last_period AND kind LIKE $kind
    GROUP BY ALL
),
served AS (
    SELECT
        machine, period, position, list(order_id ORDER BY due, order_id)[:8] AS orders,
        count(*) AS order_count, min(due) AS due
    FROM (SELECT machine, period, position, order_id, min(due) AS due FROM $cycle.pegging GROUP BY ALL)
    WHERE period <= $last_period
    GROUP BY ALL
)
FROM work
LEFT JOIN served USING (machine, period, position)
ORDER BY start_at, machine, period, position
