-- An inspection is the job of a part that only the calendar wears: one of $machines and $parts
-- that has no wear rate and no reading.
UPDATE staged.maintenance AS job
SET reason = 'planned'
WHERE
    reason = 'inspection'
    AND (machine, component) IN (SELECT (unnest($machines::VARCHAR[]), unnest($parts::VARCHAR[])))
    AND NOT EXISTS (
        FROM (
            SELECT machine, component FROM staged.wear WHERE wear_per_unit > 0
            UNION
            SELECT machine, component FROM staged.readings
        ) AS worn
        WHERE worn.component = job.component AND job.machine IN (worn.machine, 'toolroom')
    );
