-- The settings, options, files and routings' tools that differ between cycle $other (before) and $cycle (after).
WITH sources AS (
    SELECT cycle_id, 1 AS rank, 'setting' AS topic, key AS subject, value FROM input_settings
    UNION ALL
    SELECT cycle_id, 2, 'option', '--' || option, value
    FROM (
        SELECT
            cycle_id, format('{:g}', time_limit) AS "time-limit", work_limit::VARCHAR AS "work-limit",
            solver, method, threads::VARCHAR AS threads, seed::VARCHAR AS seed, fresh::VARCHAR AS fresh
        FROM cycles
    )
    UNPIVOT (value FOR option IN (COLUMNS(* EXCLUDE (cycle_id))))
    UNION ALL
    SELECT cycle_id, 4, 'tool', concat(product, ' on ', machine), tool FROM input_routings
    UNION ALL
    SELECT
        cycle_id, 3, 'file', file,
        coalesce(format('{:,} bytes', bytes), format('{:,} rows', row_count), 'unread')
        || ', #' || sha256[:7]
    FROM input_files
)
SELECT
    topic, subject,
    any_value(value) FILTER (cycle_id = $other) AS before,
    any_value(value) FILTER (cycle_id = $cycle) AS after
FROM sources
WHERE cycle_id IN ($cycle, $other)
GROUP BY rank, topic, subject
HAVING before IS DISTINCT FROM after
ORDER BY rank, subject
