-- A component has one band more than it has breakpoints.
SELECT row_number, component, band, bands
FROM staged.wear
JOIN known_parts USING (machine, component)
WHERE band > bands
ORDER BY row_number;
