-- A cycle's lots and jobs in the time that it shares with another, by the periods of cycle $grid.
-- A product's lots on one machine in one period count as one: a stop may split them anywhere.
WITH worked AS (
    -- A lot advances only while its machine is open.
    SELECT
        machine, lot.period, position, pace,
        greatest(lot.start_at, hours.start_at) AS opens, least(lot.end_at, hours.end_at) AS closes,
        greatest(opens, $since) AS shared_from, least(closes, $until) AS shared_until
    FROM $cycle.schedule AS lot
    JOIN $cycle.machine_hours AS hours USING (machine)
    WHERE kind = 'lot' AND opens < closes
),
cuts AS (
    SELECT
        machine, period, position,
        min(shared_from) FILTER (shared_from < shared_until) AS resumes,
        sum(pace * greatest(0, epoch(shared_until) - epoch(shared_from)))
        / sum(pace * (epoch(closes) - epoch(opens))) AS share
    FROM worked
    GROUP BY ALL
),
pieces AS (
    SELECT
        kind, machine, coalesce(product, component) AS item, team, period, position,
        coalesce(resumes, greatest(start_at, $since)) AS starts,
        -- What takes no time at a period's very end still belongs to that period.
        if(end_at > period_end, starts, least(starts, period_end - INTERVAL 1 SECOND)) AS falls_at,
        quantity * coalesce(share, 1) AS quantity,
        kind = 'maintenance' AND step IS NULL AS is_full
    FROM $cycle.schedule
    LEFT JOIN cuts USING (machine, period, position)
    LEFT JOIN $cycle.input_components USING (machine, component)
    WHERE kind <> 'setup' AND (end_at > $since OR start_at >= $since)
)
SELECT
    kind, machine, item, team, is_full, grid.period,
    min(starts) AS start_at, sum(quantity) AS quantity
FROM pieces
JOIN $grid.input_periods AS grid ON period_start <= falls_at AND falls_at < period_end
WHERE falls_at < $until
GROUP BY
    kind, machine, item, team, is_full, grid.period,
    if(kind = 'lot', NULL, (pieces.period, position))
ORDER BY start_at, machine, item
