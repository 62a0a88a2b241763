-- The overtime to work and the optional shifts to open, up to the end of the last work in them.
SELECT
    o.machine, o.period, o.kind, o.start_at, least(o.end_at, max(work.end_at)) AS end_at,
    o.hours, o.cost
FROM $cycle.overtime AS o
LEFT JOIN $cycle.schedule AS work
    ON work.machine = o.machine AND work.start_at < o.end_at AND work.end_at > o.start_at
GROUP BY o.machine, o.period, o.kind, o.start_at, o.end_at, o.hours, o.cost
ORDER BY o.start_at, o.machine
