-- Each component that has readings or a sensor, and whether it has been silent for too long.
WITH settings AS (SELECT key, value FROM input_settings WHERE cycle_id = $cycle)
SELECT
    machine, component, last_reading_at, opening_condition,
    (epoch(as_of) - epoch(last_reading_at)) / 86400 AS days,
    last_reading_at IS NULL
    OR days > (SELECT value::DOUBLE FROM settings WHERE key = 'wear.stale_after_days') AS is_silent
FROM input_components
JOIN cycles USING (cycle_id)
WHERE cycle_id = $cycle AND (
    last_reading_at IS NOT NULL
    OR concat('machine.', machine, '.component.', component, '.sensor.worn')
        IN (SELECT key FROM settings)
)
ORDER BY last_reading_at NULLS FIRST, machine, component
