-- Jobs done, by component and then oldest first. A full maintenance has infinitely many steps.
SELECT owners.owner, epoch_us(timestamp) AS moment, coalesce(steps::DOUBLE, 'infinity') AS steps
FROM staged.maintenance
JOIN owners USING (machine, component)
WHERE timestamp >= make_timestamptz($since::BIGINT) AND timestamp < make_timestamptz($until::BIGINT)
  AND steps IS DISTINCT FROM 0
ORDER BY owner, moment, row_number;
