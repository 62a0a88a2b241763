-- The machines with a lot that is stamped with as_of itself, and that this cycle therefore ignores.
SELECT DISTINCT machine
FROM staged.production
WHERE epoch(timestamp) = getvariable('as_of') AND NOT untimed;
