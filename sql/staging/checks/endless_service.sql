-- error in tools: every_days
-- {every_days:.15g} days are no longer than the service itself: raise it
SELECT row_number, every_days
FROM staged.tools
WHERE every_days > 0 AND 24 * every_days <= time
ORDER BY row_number;
