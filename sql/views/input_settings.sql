-- A key of plant.toml, with defaults filled in and overrides applied.
SELECT
    cycle_id,
    key,    -- As --set spells it, such as machine.press.capacity.
    value   -- The value as text.
FROM store.settings
