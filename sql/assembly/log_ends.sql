-- From when to when each log runs, on each machine. A failure that stands for a job is no log's row.
SELECT log, machine, min(epoch(timestamp)), max(epoch(timestamp))
FROM (
    SELECT 'production' AS log, machine, timestamp FROM staged.production
    UNION ALL
    SELECT 'maintenance', machine, timestamp FROM staged.maintenance WHERE row_number IS NOT NULL
    UNION ALL
    SELECT 'maintenance', machine, timestamp FROM staged.repairs
)
WHERE epoch(timestamp) < getvariable('as_of')
GROUP BY ALL;
