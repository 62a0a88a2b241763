-- Usable readings, by component and then oldest first. `owner` is a place in the lists given.
SELECT owners.owner, epoch_us(timestamp) AS moment, value
FROM staged.readings
JOIN (
    SELECT unnest($machines::VARCHAR[]) AS machine, unnest($components::VARCHAR[]) AS component,
           unnest(range(len($machines::VARCHAR[])))::INTEGER AS owner
) AS owners USING (machine, component)
WHERE timestamp >= make_timestamptz($since::BIGINT) AND timestamp < make_timestamptz($until::BIGINT)
  AND isfinite(value)
ORDER BY owner, moment, row_number;
