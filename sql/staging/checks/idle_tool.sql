-- warning in tools: tool
-- no routing names {tool!r}, so nothing wears it: name it in the routings' tool column
SELECT row_number, tool
FROM staged.tools
ANTI JOIN staged.routings USING (tool)
WHERE tool IS NOT NULL
ORDER BY row_number;
