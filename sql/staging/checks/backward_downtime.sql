-- error in downtime: end
-- the end {end:%Y-%m-%d %H:%M} is not after the start {start:%Y-%m-%d %H:%M}: correct one of them
SELECT row_number, start, "end"
FROM staged.downtime
WHERE downtime."end" <= downtime.start
ORDER BY row_number;
