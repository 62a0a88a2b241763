-- The KPIs of each approach, with the share of demand left unmet and the number of stops.
SELECT
    k.*,
    (
        SELECT coalesce(sum(unmet) / nullif(sum(demand), 0), 0)
        FROM inventory
        WHERE cycle_id = $cycle AND approach = k.approach
    ) AS share_unmet,
    (
        SELECT count(DISTINCT (machine, period, position))
        FROM schedule
        WHERE cycle_id = $cycle AND approach = k.approach AND kind = 'maintenance'
    ) AS stops
FROM kpis AS k
WHERE cycle_id = $cycle
ORDER BY list_position(['integrated', 'sequential', 'independent', 'reactive'], approach)
