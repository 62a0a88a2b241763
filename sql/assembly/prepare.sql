-- What the other queries here share. The variables are set in wearplan/_input/assembly/context.py.
-- Rows with a date are placed on the plant's clocks, without a zone; so is the variable `now`.

-- The day that a row falls on: its date, or the last day of its period.
CREATE OR REPLACE TEMP MACRO day_of(dated, nth) AS coalesce(
    dated,
    (getvariable('anchor_day') + if(nth > 50000, 50000, nth) * ('1 ' || getvariable('grain'))::INTERVAL)::DATE - 1
);

-- When a row is due: at the end of its day, or an instant after the time written.
CREATE OR REPLACE TEMP MACRO due_at(day, clock) AS
coalesce(day + clock + INTERVAL 1 MICROSECOND, CAST(day + 1 AS TIMESTAMP));

-- `span` is what a forecast covers: the week or month written, else the period of its day.
CREATE OR REPLACE TEMP VIEW dated_demand AS
SELECT
    row_number,
    product,
    day_of(date, period) AS day,
    due_at(day, if(kind = 'forecast', NULL, clock)) AS due,
    quantity,
    kind,
    order_id,
    late_cost,
    status,
    CASE
        WHEN kind IS DISTINCT FROM 'forecast' THEN NULL
        WHEN date - first_day > 6 THEN 'month'
        WHEN date - first_day = 6 THEN 'week'
        ELSE getvariable('grain')
    END AS span
FROM staged.demand;

-- Closed rows have been shipped, as if they had left the file.
CREATE OR REPLACE TEMP VIEW demand_rows AS FROM dated_demand WHERE status IS DISTINCT FROM 'closed';
