-- A run of the planning cycle, whatever came of it.
WITH candidates AS (
    SELECT *, status = 'planned' AND scenario IS NULL AND retracted_at IS NULL AS may_be_live
    FROM store.cycles
    LEFT JOIN store.retractions USING (cycle_id)
)
SELECT
    cycle_id,
    plant,              -- The plant's name; null if plant.toml was unusable.
    as_of,              -- The moment that it planned from; null if that was never settled.
    horizon_start,      -- When period 1 starts; null unless planned.
    horizon_end,        -- When the last period ends; null unless planned.
    status,             -- planned, refused (bad input) or failed (any other fault).
    -- The latest as_of among the candidates so far always belongs to a live one.
    may_be_live AND as_of >= max(as_of) FILTER (may_be_live) OVER (ORDER BY cycle_id)
        AS is_live,     -- Planned, no scenario, not retracted, not dated before an earlier live one.
    scenario,           -- The scenario's name; null for a real run.
    overrides,          -- The --set options.
    previous_cycle_id,  -- The cycle whose plan it took over from.
    flow_run_id,        -- The Prefect flow run that made it.
    retracted_at,       -- When it was withdrawn, if it was.
    started_at,         -- When the run began.
    stored_at,          -- When it was stored.
    timezone,           -- The time zone of the plant's clocks.
    fresh,              -- It ignored the previous plan.
    time_limit,         -- Seconds allowed for the integrated plan.
    work_limit,         -- Units of work allowed, where they replaced the clock.
    solver,             -- The solver asked for: auto, cplex or highs.
    method,             -- The method asked for: auto, thesis or exact.
    threads,            -- Threads allowed.
    seed,               -- The seed of the search.
    version             -- The release of wearplan that ran it.
FROM candidates
