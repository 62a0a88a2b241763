SELECT epoch(timestamp) AS read_at, value, untimed
FROM staged.readings
WHERE
    machine = $machine AND component = $component AND isfinite(value)
    AND read_at >= $since AND read_at < getvariable('as_of')
ORDER BY read_at, row_number;
