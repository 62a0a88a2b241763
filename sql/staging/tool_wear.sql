-- The rows of `wear` that are about a tool.
CREATE OR REPLACE TEMP VIEW tool_wear AS
FROM staged.wear
ANTI JOIN known_parts USING (machine, component)
WHERE component IN (SELECT tool FROM staged.tools);
