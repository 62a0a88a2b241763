-- Moments that cut a log before as_of into slices of about half a million rows, the last being as_of.
SELECT DISTINCT epoch_us(timestamp) AS moment
FROM query_table($log)
WHERE timestamp < $as_of AND hash(row_number) % 500000 = 0
UNION
SELECT epoch_us($as_of::TIMESTAMPTZ)
ORDER BY moment;
