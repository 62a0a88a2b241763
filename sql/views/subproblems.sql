-- A solver call.
SELECT
    cycle_id,
    approach,
    step,           -- The call's number within the approach.
    neighbourhood,  -- What the search set free; bound for a lower-bound model.
    solver,         -- cplex or highs.
    is_mip,         -- The model had integer variables.
    variables,      -- Columns handed to the solver.
    constraints,    -- Rows handed to the solver.
    seconds,        -- How long the call took.
    cost,           -- The objective that it found, if any.
    accepted        -- The result became the best so far.
FROM store.subproblems
