-- The hours that a machine spends on one kind of work in a period, in the integrated plan.
WITH activities AS (
    SELECT DISTINCT
        cycle_id, machine, period, position, kind, team, start_at, end_at,
        end_hour - start_hour - rest_hours AS hours, end_at > period_end AS spans
    FROM store.schedule
    JOIN store.periods USING (cycle_id, period)
    SEMI JOIN store.machines USING (cycle_id, machine)
    WHERE approach = 'integrated'
),
-- An hour in which a setup overlaps a stop counts as the stop's.
own AS (
    SELECT *, greatest(start_at, lag(end_at) OVER in_order) AS since
    FROM activities
    WINDOW in_order AS (PARTITION BY cycle_id, machine ORDER BY period, position)
),
pieces AS (
    SELECT cycle_id, machine, period, kind, team, hours FROM own WHERE since = start_at AND NOT spans
    UNION ALL
    SELECT
        cycle_id, machine, h.period, kind, team,
        pace * (epoch(least(own.end_at, h.end_at)) - epoch(greatest(since, h.start_at))) / 3600
    FROM own
    JOIN machine_hours AS h USING (cycle_id, machine)
    WHERE (since > own.start_at OR spans) AND greatest(since, h.start_at) < least(own.end_at, h.end_at)
)
SELECT
    cycle_id,
    machine,
    period,
    kind,                -- setup, lot or maintenance.
    team,                -- The team at the stops, where the plant counts its teams.
    sum(hours) AS hours  -- The working hours that fall into this period, wherever the work starts.
FROM pieces
GROUP BY ALL
