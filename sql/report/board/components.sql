-- Each part that wears and each tool, and how it fares where that is known.
SELECT
    machine, component, c.min, c.max, c.opening_condition, c.every_days, stop_at, chance, basis,
    tool, o.component IS NOT NULL AND o.condition IS NULL AS is_inspection
FROM $cycle.input_components AS c
LEFT JOIN $cycle.outlook AS o USING (machine, component)
LEFT JOIN $cycle.input_tools ON machine = 'toolroom' AND tool = component
ORDER BY machine, component
