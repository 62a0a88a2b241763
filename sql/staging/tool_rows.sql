-- A tool is one part wherever it is. Only a rate keeps its machine, as it may differ between them.
-- A machine's own component keeps its name.
UPDATE staged.{table} AS logged
SET machine = 'toolroom'
WHERE
    component IN (SELECT tool FROM staged.tools)
    AND (machine IS NULL OR '{table}' <> 'wear')
    AND NOT EXISTS (FROM known_parts WHERE machine = logged.machine AND component = logged.component);
