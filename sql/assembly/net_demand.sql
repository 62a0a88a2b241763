-- What each moment adds to its period's demand: the firm rows, and what orders have left of each
-- forecast, spread over its days from the as-of day on. Returns net within their period, so one
-- that as_of cuts in two still counts everything once.
CREATE OR REPLACE TEMP TABLE net_demand AS
WITH forecast_days AS (
    SELECT
        *,
        greatest(starts, CAST(getvariable('now') AS DATE)) AS first_day,
        first_day + CAST(unnest(range(ends - first_day)) AS INTEGER) AS day
    FROM forecasts_used
    WHERE stretch_of(ends) <> 'past' AND starts < getvariable('end_day')
),

parts AS (
    SELECT product, due, quantity FROM demand_rows WHERE span IS NULL
    UNION ALL
    SELECT
        product,
        due_at(max(day), NULL::TIME),
        if(forecast < 0, forecast, greatest(forecast - ordered, 0)) * (count(*) / (ends - first_day))
    FROM forecast_days
    GROUP BY product, span, first_day, ends, forecast, ordered, period_of(day)
),

running AS (
    SELECT
        product,
        due,
        period_of(day_due(due)) AS period,
        sum(fsum(quantity)) OVER (
            PARTITION BY product, period ORDER BY due ROWS UNBOUNDED PRECEDING
        ) AS net
    FROM parts
    WHERE stretch_of(due) <> 'later'
    GROUP BY product, due
)

SELECT
    product,
    due,
    period,
    greatest(net, 0) - lag(greatest(net, 0), 1, 0) OVER in_order AS quantity,
    CASE WHEN lead(due) OVER in_order IS NULL THEN greatest(-net, 0) ELSE 0 END AS excess_returns
FROM running
WINDOW in_order AS (PARTITION BY product, period ORDER BY due);

-- All that a date, not a log, moves into or out of stock before period 1. `open_until` is when a
-- cycle stops planning for it, and `is_vague` that it happened at some time of a day that has begun.
CREATE OR REPLACE TEMP VIEW dated_movements AS
WITH movements AS (
    SELECT product, source, due, due AS open_until, quantity, NULL::BOOLEAN AS is_vague
    FROM other_movements
    UNION ALL
    SELECT product, 'demand', due, due, quantity, if(getvariable('carry'), false, NULL)
    FROM net_demand
    WHERE NOT getvariable('carry') OR stretch_of(due) <> 'past'
    UNION ALL
    SELECT product, 'forecast', due, open_until, quantity, false FROM forecasts WHERE stands_in
    UNION ALL
    SELECT
        product,
        if(stretch_of(due) = 'past' OR status = 'closed', 'shipped', 'early'),
        left_at,
        left_at,
        quantity,
        day_due(left_at) = day_due(due) AND CAST(due AS TIME) = TIME '00:00'
    FROM departed
    WHERE span IS NULL
)

SELECT * REPLACE (coalesce(is_vague, CAST(due AS TIME) = TIME '00:00') AS is_vague)
FROM movements
WHERE stretch_of(due) IN ('past', 'gap');
