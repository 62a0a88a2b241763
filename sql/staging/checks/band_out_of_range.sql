-- error in wear: band
-- band {band} does not exist: the last band of {component!r} is {bands}. Correct it, or add breakpoints in
-- plant.toml

-- A component has one band more than it has breakpoints, and a tool has one.
SELECT row_number, component, band, bands
FROM staged.wear
JOIN known_parts USING (machine, component)
WHERE band > bands
UNION ALL
SELECT row_number, component, band, 1 FROM tool_wear WHERE band > 1
ORDER BY row_number;
