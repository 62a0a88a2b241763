-- Each part's outlook, the likeliest to fail first.
FROM $cycle.outlook
ORDER BY round(chance, 3) DESC NULLS LAST, stop_at NULLS LAST, machine, component
