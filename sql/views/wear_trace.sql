-- A sensor reading beside the fitted condition. Long logs are thinned.
SELECT
    cycle_id,
    machine,
    component,
    timestamp,   -- When it was read.
    reading,     -- The reading, in condition points.
    fitted,      -- The condition that the fitted rates give for that moment.
    is_outlier   -- The fit set this reading aside.
FROM store.wear_trace
