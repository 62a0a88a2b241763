-- Every job of each team, in order. A full maintenance has no steps.
SELECT
    team, period, start_at, end_at, machine, component,
    if(step IS NULL, 'full', 'partial') AS job,
    if(step IS NULL, NULL, quantity::INTEGER) AS steps,
    quantity * time AS job_hours,
    s.cost
FROM $cycle.schedule AS s
JOIN $cycle.input_components USING (machine, component)
WHERE tool IS NULL
ORDER BY team, start_at, machine, period, position, component
