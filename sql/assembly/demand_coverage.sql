-- How the rows of demand lie about the horizon. The row without a stretch is that of the whole file.
SELECT
    CASE
        WHEN coalesce(date_trunc(span, day), day) >= getvariable('end_day') THEN 'later'
        WHEN span IS NOT NULL OR due > getvariable('start') THEN 'horizon'
        ELSE if(due > getvariable('now'), 'gap', 'past')
    END AS stretch,
    count(*) AS rows,
    fsum(quantity) AS units,
    min(day) AS first_day,
    max(day) AS last_day,
    count(*) FILTER (quantity < 0) AS returns,
    -fsum(quantity) FILTER (quantity < 0) AS returned,
    min(row_number) FILTER (quantity < 0) AS first_return
FROM demand_rows
GROUP BY ROLLUP (stretch);
