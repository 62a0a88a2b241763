-- A finding of a replay.
SELECT
    replay_id,
    file,         -- The file it is about, if any.
    row_number,   -- The row as an editor shows it, from 1.
    column_name,  -- The column, or the key of plant.toml.
    severity,     -- warning or info.
    message       -- What was found.
FROM store.replay_checks
