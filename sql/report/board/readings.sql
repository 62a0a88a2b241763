-- The readings of the most worn components beside the fit, thinned out to $most_readings each.
WITH shown AS (
    SELECT machine, component, (opening_condition - c.min) / (c.max - c.min) AS share_left
    FROM $cycle.input_components AS c
    SEMI JOIN $cycle.wear_trace USING (machine, component)
    ORDER BY share_left, machine, component
    LIMIT $most_components
)
SELECT machine, component, timestamp AS moment, reading, fitted, is_outlier
FROM $cycle.wear_trace
JOIN shown USING (machine, component)
WINDOW own AS (PARTITION BY machine, component)
QUALIFY is_outlier
    OR (row_number() OVER (own ORDER BY timestamp) - 1) % ceil(count(*) OVER own / $most_readings) = 0
ORDER BY share_left, machine, component, timestamp
