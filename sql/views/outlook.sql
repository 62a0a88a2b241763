-- How a part or a tool fares under the integrated plan.
SELECT
    cycle_id,
    machine,
    component,
    condition,            -- When period 1 starts. Of a life by age, the share that is left. Null for an inspection.
    runs_out_at,          -- When it would reach its limit, or its date, without a stop. Null if not in ten years.
    stop_at,              -- When its first planned job starts. Null if there is none.
    chance,               -- That it fails before that job, or the horizon's end. Null if unknown.
    expected_breakdowns,  -- Over the whole horizon.
    basis                 -- How good the knowledge of its life is, in words.
FROM store.outlook
