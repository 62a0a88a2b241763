-- Usable readings, by component and then oldest first. `owner` is a row's number in `owners`.
SELECT owners.owner, epoch_us(timestamp) AS moment, value
FROM staged.readings
JOIN owners USING (machine, component)
WHERE timestamp >= make_timestamptz($since::BIGINT) AND timestamp < make_timestamptz($until::BIGINT)
  AND isfinite(value)
ORDER BY owner, moment, row_number;
