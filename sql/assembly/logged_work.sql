-- The lots and jobs of each machine and tool from its own moment on, as the fields of an `Event`.
-- A reversal is listed with its posting's time, where that was before $seen_at and it came after.
WITH work AS (
    SELECT timestamp, 'lot' AS kind, product, quantity, machine, tool, untimed, row_number
    FROM staged.lots
    LEFT JOIN (SELECT row_number, tool FROM staged.tool_lots) USING (row_number)
    UNION ALL
    SELECT
        timestamp, 'maintenance', component, steps, machine,
        if(machine = 'toolroom', component, NULL), untimed, row_number
    FROM staged.maintenance
    UNION ALL
    SELECT
        posted.timestamp, 'reversal', product, -reversals.quantity, machine, tool, false, reversal
    FROM staged.reversals
    JOIN staged.production AS posted ON posted.row_number = posting
    JOIN (SELECT row_number, timestamp FROM staged.production) AS reversed
        ON reversed.row_number = reversal
    LEFT JOIN staged.routings USING (machine, product)
    WHERE epoch(posted.timestamp) < $seen_at AND epoch(reversed.timestamp) >= $seen_at
)

SELECT epoch(timestamp) AS moment, work.kind, product, quantity, machine, tool, true, untimed
FROM work
LEFT JOIN work_since AS of_machine ON of_machine.kind = 'machine' AND of_machine.name = machine
LEFT JOIN work_since AS of_tool ON of_tool.kind = 'tool' AND of_tool.name = tool
WHERE
    epoch(timestamp) < getvariable('as_of')
    AND (epoch(timestamp) >= least(of_machine.moment, of_tool.moment) OR work.kind = 'reversal')
ORDER BY 1, row_number;
