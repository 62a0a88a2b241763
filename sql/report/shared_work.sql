-- A cycle's lots and jobs in the time that it shares with another, by the periods of cycle $grid.
-- A product's lots on one machine in one period count as one: a stop may split them anywhere.
WITH pieces AS (
    SELECT
        kind, machine, coalesce(product, component) AS item, team, period, position,
        greatest(start_at, $since) AS starts,
        -- What takes no time at a period's very end still belongs to that period.
        least(starts, period_end - INTERVAL 1 SECOND) AS falls_at,
        CASE WHEN kind = 'lot' AND start_at < end_at
            THEN quantity * (epoch(least(end_at, $until)) - epoch(starts))
                / (epoch(end_at) - epoch(start_at))
            ELSE quantity
        END AS quantity,
        kind = 'maintenance' AND step IS NULL AS is_full
    FROM schedule
    LEFT JOIN input_components USING (cycle_id, machine, component)
    WHERE cycle_id = $cycle AND approach = 'integrated' AND kind <> 'setup'
        AND (end_at > $since OR start_at >= $since)
)
SELECT
    kind, machine, item, team, is_full, grid.period,
    min(starts) AS start_at, sum(quantity) AS quantity
FROM pieces
JOIN (FROM input_periods WHERE cycle_id = $grid) AS grid
    ON period_start <= falls_at AND falls_at < period_end
WHERE falls_at < $until
GROUP BY
    kind, machine, item, team, is_full, grid.period,
    if(kind = 'lot', NULL, (pieces.period, position))
ORDER BY start_at, machine, item
