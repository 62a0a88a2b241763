-- Merges the failures into the maintenance log, and takes the repairs and inspections out of it.

-- A failure's job is the one at its moment, or on its day if a date alone leaves the moment open.
-- One that says that it follows a failure may be stamped a day before it, and two weeks after it or
-- as long as the production log shows the machine standing, but not on the next failure's day.
CREATE TEMP TABLE failed AS
WITH failure AS (
    SELECT
        failures.*,
        epoch(failures.timestamp) AS moment,
        lead(epoch(failures.timestamp), 1, 'infinity'::DOUBLE) OVER (
            PARTITION BY failures.machine, component ORDER BY failures.timestamp
        ) AS next,
        least(
            greatest(moment + 14 * 86400, if(first_lot <= moment, epoch(lots.timestamp), NULL)),
            greatest(moment + 86399, next - 86400)
        ) AS mended_by
    FROM staged.failures
    LEFT JOIN (SELECT machine, epoch(min(timestamp)) AS first_lot FROM staged.lots GROUP BY ALL)
        USING (machine)
    ASOF LEFT JOIN staged.lots
        ON lots.machine = failures.machine AND lots.timestamp > failures.timestamp
    WHERE epoch(failures.timestamp) < getvariable('as_of')
)

SELECT
    failure.timestamp, failure.machine, failure.component, failure.untimed,
    arg_min(job.row_number, (abs(epoch(job.timestamp) - moment), job.reason = 'repair')) AS job
FROM failure
LEFT JOIN staged.maintenance AS job
    ON (job.machine, job.component) = (failure.machine, failure.component)
    AND job.reason IS DISTINCT FROM 'inspection'
    AND epoch(job.timestamp) < getvariable('as_of')
    AND epoch(job.timestamp) BETWEEN
        moment - if(job.untimed OR job.reason IN ('failure', 'repair'), 86399, 0)
        AND if(job.reason IN ('failure', 'repair'), mended_by, moment + if(failure.untimed, 86399, 0))
GROUP BY ALL;

UPDATE staged.maintenance SET reason = 'failure'
WHERE row_number IN (SELECT job FROM failed) AND reason IS DISTINCT FROM 'repair';

INSERT INTO staged.maintenance BY NAME
SELECT * EXCLUDE (job), 'failure' AS reason FROM failed WHERE job IS NULL;

INSERT INTO staged.repairs
SELECT machine, timestamp FROM staged.maintenance
WHERE reason IN ('repair', 'inspection') AND epoch(timestamp) < getvariable('as_of');

DELETE FROM staged.maintenance
WHERE reason IN ('repair', 'inspection') AND epoch(timestamp) < getvariable('as_of');
