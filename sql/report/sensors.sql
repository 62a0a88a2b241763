-- Each component that has readings or a sensor, and whether it has been silent for too long.
SELECT
    machine, component, last_reading_at, opening_condition,
    (epoch(as_of) - epoch(last_reading_at)) / 86400 AS days,
    last_reading_at IS NULL
    OR days > (SELECT value::DOUBLE FROM $cycle.input_settings WHERE key = 'wear.stale_after_days') AS is_silent
FROM $cycle.input_components, $cycle.cycles
WHERE last_reading_at IS NOT NULL
    OR concat('machine.', machine, '.component.', component, '.sensor.worn')
        IN (SELECT key FROM $cycle.input_settings)
ORDER BY last_reading_at NULLS FIRST, machine, component
