-- The rows of a log that a cycle must not know yet. A count at as_of itself is used.
SELECT count(*), min(row_number)
FROM query_table('staged.' || $log)
WHERE epoch(timestamp) > getvariable('as_of') OR epoch(timestamp) = getvariable('as_of') AND $log <> 'stock';
