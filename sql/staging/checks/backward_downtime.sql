-- Downtime ends after it starts.
SELECT
    row_number,
    strftime(start, '%Y-%m-%d %H:%M') AS start,
    strftime("end", '%Y-%m-%d %H:%M') AS "end"
FROM staged.downtime
WHERE downtime."end" <= downtime.start
ORDER BY row_number;
