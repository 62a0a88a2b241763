-- One component's usable readings, oldest first.
SELECT epoch_us(timestamp) AS moment, value
FROM staged.readings
WHERE machine = $machine AND component = $component AND timestamp < $as_of AND isfinite(value)
ORDER BY timestamp, row_number;
