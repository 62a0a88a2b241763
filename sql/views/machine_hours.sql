-- A stretch of time in which a machine is open, without the optional hours that the integrated plan leaves closed.
WITH closed AS (
    SELECT cycle_id, machine, period, start_at, end_at
    FROM store.extra_hours
    ANTI JOIN (FROM store.overtime WHERE approach = 'integrated') USING (cycle_id, machine, start_at)
    UNION ALL
    SELECT cycle_id, machine, period, period_end, period_end
    FROM store.capacity
    JOIN store.periods USING (cycle_id, period)
    WHERE capacity > 0
),
between_closed AS (
    SELECT
        cycle_id, machine, period, start_at AS until,
        lag(end_at) OVER (PARTITION BY cycle_id, machine, period ORDER BY start_at) AS since
    FROM closed
),
paced AS (
    SELECT
        *,
        sum(epoch(end_at) - epoch(start_at)) OVER (PARTITION BY cycle_id, machine, period) AS seconds
    FROM store.open_times
)
SELECT
    cycle_id,
    machine,
    period,
    greatest(start_at, since) AS start_at,  -- When it opens.
    least(end_at, until) AS end_at,         -- When it closes.
    capacity * 3600 / seconds AS pace       -- Working hours for each hour on the clock: 1 with shifts.
FROM paced
JOIN between_closed USING (cycle_id, machine, period)
JOIN store.capacity USING (cycle_id, machine, period)
WHERE greatest(start_at, since) < least(end_at, until)
