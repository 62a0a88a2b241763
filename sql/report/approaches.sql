-- The KPIs of each approach, with its number of stops, and the cycle's of orders.
SELECT
    k.*,
    EXISTS (FROM $cycle.inventory WHERE demand > 0 OR opening_stock < 0) AS has_demand,
    (
        SELECT count(DISTINCT (machine, period, position))
        FROM schedule
        WHERE cycle_id = $cycle AND approach = k.approach AND kind = 'maintenance'
    ) AS stops,
    (SELECT count(*) FROM $cycle.orders) AS orders
FROM kpis AS k
WHERE cycle_id = $cycle
ORDER BY list_position(['integrated', 'sequential', 'independent', 'reactive', 'preventive'], approach)
