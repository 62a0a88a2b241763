-- A schedule row of the integrated plan, from the newest live cycle that covers its time.
WITH live AS (
    SELECT cycle_id, horizon_start, horizon_end FROM cycles WHERE is_live
),
-- The cycle in force can change only where a horizon starts or ends. No other moment cuts a row.
handovers AS (
    SELECT since, max(live.cycle_id) AS cycle_id
    FROM (SELECT unnest([horizon_start, horizon_end]) AS since FROM live)
    LEFT JOIN live ON horizon_start <= since AND since < horizon_end
    GROUP BY since
    QUALIFY max(live.cycle_id) IS DISTINCT FROM lag(max(live.cycle_id)) OVER (ORDER BY since)
),
in_force AS (SELECT cycle_id, since, lead(since) OVER (ORDER BY since) AS until FROM handovers),
pieces AS (
    SELECT
        s.*, greatest(start_at, since) AS cut_start, least(end_at, until) AS cut_end
    FROM (
        -- A setup that overlaps a stop is over when both are. Services run side by side.
        SELECT
            *,
            max(end_at) OVER (
                PARTITION BY cycle_id, machine, CASE WHEN kind = 'maintenance' THEN tool END
                ORDER BY period, position
            ) AS over_at
        FROM store.schedule
        WHERE approach = 'integrated'
    ) AS s
    JOIN store.periods USING (cycle_id, period)
    JOIN in_force USING (cycle_id)
    WHERE CASE
        WHEN start_at < end_at AND kind = 'lot' THEN start_at < until AND end_at > since
        -- A cycle that takes over during a setup or a stop has the rest of it, and counts it.
        WHEN start_at < over_at THEN start_at >= since AND over_at <= until
        -- What takes no time at a period's very end still belongs to that period.
        WHEN start_at = period_end THEN start_at > since AND start_at <= until
        ELSE start_at >= since AND start_at < until
    END
),
-- Work advances only while the machine is open, so a cut lot is shared out by working time.
cuts AS (
    SELECT
        cycle_id, machine, p.period, position, cut_start,
        sum(pace * greatest(0, epoch(least(o.end_at, cut_start)) - epoch(greatest(o.start_at, p.start_at))))
            AS work_before,
        sum(pace * greatest(0, epoch(least(o.end_at, cut_end)) - epoch(greatest(o.start_at, cut_start))))
            AS work_within,
        sum(pace * (epoch(least(o.end_at, p.end_at)) - epoch(greatest(o.start_at, p.start_at))))
            AS work_in_all
    FROM (SELECT * FROM pieces WHERE cut_start > start_at OR cut_end < end_at) AS p
    JOIN machine_hours AS o USING (cycle_id, machine)
    WHERE o.start_at < p.end_at AND p.start_at < o.end_at
    GROUP BY ALL
),
kept AS (
    SELECT
        pieces.*,
        coalesce(work_within / work_in_all, 1) AS time_share,
        -- A part-made batch belongs to the cycle that finishes it. Times are rounded to a second.
        CASE
            WHEN lot_multiple > 0 AND cut_end < end_at AND work_in_all > 0
            THEN floor((work_before + work_within + 0.5) / work_in_all * quantity / lot_multiple)
                * lot_multiple / quantity - work_before / work_in_all
            ELSE time_share
        END AS share,
        (end_hour - start_hour - rest_hours) * coalesce(work_before / work_in_all, 0) AS hours_before,
        (end_hour - start_hour - rest_hours) * (1 - time_share) - hours_before AS hours_after
    FROM pieces
    LEFT JOIN cuts USING (cycle_id, machine, period, position, cut_start)
    LEFT JOIN store.routings USING (cycle_id, machine, product)
)
SELECT
    cycle_id,
    approach,
    machine,
    period,
    position,                                 -- The order within the machine's period.
    kind,                                     -- setup, lot or maintenance.
    product,                                  -- What is set up or made.
    component,                                -- What is maintained.
    quantity * share AS quantity,             -- As in schedule, times share.
    cost,                                     -- What the setup or the job costs.
    start_hour + hours_before AS start_hour,  -- Working hours from the period's start to its start.
    end_hour - hours_after AS end_hour,       -- Working hours from the period's start to its end.
    cut_start AS start_at,                    -- When it starts, or when its cycle takes over.
    cut_end AS end_at,                        -- When it ends, or when a newer cycle takes over.
    team,                                     -- The team at a stop, from 1.
    share,                                    -- 1, or what is left of a lot that a newer cycle cuts.
    tool,                                     -- As in schedule.
    rest_hours,                               -- As in schedule, also where the row is cut.
    waited_for                                -- As in schedule.
FROM kept
WHERE share > 0
