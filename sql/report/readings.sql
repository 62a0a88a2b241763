-- Each component's readings beside the fit, the most worn component first.
SELECT
    machine, component, c.min, c.max,
    list(epoch(timestamp) ORDER BY timestamp) AS seconds,
    list(reading ORDER BY timestamp) AS readings,
    list(fitted ORDER BY timestamp) AS fitted,
    list(is_outlier ORDER BY timestamp) AS is_outlier
FROM wear_trace
JOIN input_components AS c USING (cycle_id, machine, component)
WHERE cycle_id = $cycle
GROUP BY machine, component, c.min, c.max, opening_condition
ORDER BY (opening_condition - c.min) / (c.max - c.min), machine, component
