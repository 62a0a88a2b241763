-- Sorts the forecasts into those that are over and those still to come. `departed` holds the rows
-- that earlier cycles knew and that have left the file.
CREATE OR REPLACE TEMP VIEW known_demand AS
SELECT product, kind, span, due, quantity FROM demand_rows
UNION ALL
SELECT product, kind, span, due, quantity FROM departed;

-- A forecast is over when its span is. Where no order tells what was shipped, it then stands in for
-- that; so does each past day of a forecast that is given day by day.
CREATE OR REPLACE TEMP TABLE forecasts AS
WITH spans AS (
    SELECT
        product,
        span,
        due,
        date_trunc(span, day_due(due)) AS starts,
        starts + CAST('1 ' || span AS INTERVAL) AS ends,
        fsum(quantity) AS quantity
    FROM known_demand
    WHERE span IS NOT NULL
    GROUP BY product, span, due
),

with_orders AS (
    SELECT product FROM demand_rows WHERE span IS NULL AND stretch_of(due) = 'past'
    UNION
    SELECT product FROM departed WHERE span IS NULL
)

SELECT
    *,
    if(count(*) OVER (PARTITION BY product, span, starts) > 1, due, ends) AS open_until,
    stretch_of(open_until) = 'past' AND product NOT IN (FROM with_orders) AS stands_in
FROM spans;

-- The orders that have not used up a forecast yet.
CREATE OR REPLACE TEMP TABLE free_orders AS
SELECT product, day_due(due) AS day, fsum(quantity) AS quantity
FROM known_demand SEMI JOIN forecasts USING (product)
WHERE kind = 'order'
GROUP BY ALL;

CREATE OR REPLACE TEMP TABLE forecasts_used (
    product VARCHAR, span VARCHAR, starts DATE, ends DATE, forecast DOUBLE, ordered DOUBLE
);
