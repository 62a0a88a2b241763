-- A period of the horizon.
SELECT
    cycle_id,
    period,
    period_start,
    period_end
FROM store.periods
