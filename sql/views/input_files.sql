-- A file that the cycle read.
SELECT
    cycle_id,
    file,     -- Its name in the plant's folder.
    bytes,    -- Its size.
    sha256,   -- A digest of its bytes, which changes when the file does.
    content   -- The text of plant.toml; null for the tables.
FROM store.files
