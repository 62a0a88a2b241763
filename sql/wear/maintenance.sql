-- The jobs done on one component, oldest first. A full maintenance has infinitely many steps.
SELECT epoch_us(timestamp) AS moment, coalesce(steps::DOUBLE, 'infinity') AS steps
FROM staged.maintenance
WHERE machine = $machine AND component = $component AND timestamp < $as_of
  AND steps IS DISTINCT FROM 0
ORDER BY timestamp, row_number;
