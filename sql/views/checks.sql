-- A finding on the input, or on what became of it.
SELECT
    cycle_id,
    file,         -- The file it is about, if any.
    row_number,   -- The row as an editor shows it, from 1.
    column_name,  -- The column, or the key of plant.toml.
    severity,     -- error, warning or info. An error refuses the cycle.
    message       -- What was found and, for a problem, the remedy.
FROM store.checks
