-- Every service of the toolroom, in order, with the work that next needs its tool.
WITH work AS (FROM $cycle.schedule WHERE tool IS NOT NULL)
SELECT
    s.tool, s.period, s.start_at, s.end_at, s.end_hour - s.start_hour AS hours, s.cost,
    next.start_at AS needed_at, next.machine AS needed_on
FROM (FROM work WHERE kind = 'maintenance') AS s
ASOF LEFT JOIN (FROM work WHERE kind = 'setup') AS next
    ON next.tool = s.tool AND next.start_at >= s.end_at
ORDER BY s.start_at, s.tool
