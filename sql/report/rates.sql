-- The wear rates, the least certain source first, and how many units a new component lasts.
SELECT
    machine, component, product, band, wear_per_unit, low, high, source,
    if(len(breakpoints) > 0, NULL, (c.max - c.min) / nullif(wear_per_unit, 0)) AS lasts
FROM $cycle.wear_rates
JOIN $cycle.input_components AS c USING (machine, component)
WHERE NOT (source = 'life' AND wear_per_unit = 0)  -- as for an inspection
ORDER BY list_position(['fallback', 'estimated', 'life', 'given'], source), machine, component, product, band
