-- Jobs done, by component and then oldest first. A full maintenance has infinitely many steps.
SELECT owners.owner, epoch_us(timestamp) AS moment, coalesce(steps::DOUBLE, 'infinity') AS steps
FROM staged.maintenance
JOIN (
    SELECT unnest($machines::VARCHAR[]) AS machine, unnest($components::VARCHAR[]) AS component,
           unnest(range(len($machines::VARCHAR[])))::INTEGER AS owner
) AS owners USING (machine, component)
WHERE timestamp >= make_timestamptz($since::BIGINT) AND timestamp < make_timestamptz($until::BIGINT)
  AND steps IS DISTINCT FROM 0
ORDER BY owner, moment, row_number;
