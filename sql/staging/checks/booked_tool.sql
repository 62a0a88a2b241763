-- error in commitments: component
-- {component!r} is a tool, and a service cannot be booked: remove the row, and date the service with
-- every_days and last_done in tools
SELECT row_number, component
FROM staged.commitments
ANTI JOIN known_parts USING (machine, component)
WHERE component IN (SELECT tool FROM staged.tools)
ORDER BY row_number;
