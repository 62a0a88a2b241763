-- An approach's costs, and how it compares.
SELECT
    cycle_id,
    approach,
    total_cost,               -- Money spent: setup, holding, maintenance, purchase, backlog and overtime cost.
    setup_cost,               -- Setups, changeovers and restarts.
    holding_cost,             -- Holding each period's closing stock.
    maintenance_cost,         -- All maintenance jobs, and the services of tools.
    purchase_cost,            -- The units that the plan buys.
    backlog_cost,             -- Units delivered late, for each period that they wait.
    unmet_penalty,            -- The price on demand that is never met, and on a backlog at the horizon's end.
    safety_penalty,           -- Steering term: stock below the safety stock.
    change_penalty,           -- Steering term: setups added or dropped against the previous plan.
    condition_credit,         -- Steering term, zero or negative: condition left at the horizon's end.
    objective,                -- total_cost, unmet_penalty and the steering terms; what is minimised.
    extra_cost,               -- The fraction by which the objective exceeds the integrated plan's.
    share_bought,             -- Units bought over units demanded, without parts bought for lots.
    lower_bound,              -- No valid plan has a lower objective. Null where none was proven.
    gap,                      -- (objective - lower_bound) / lower_bound; 0 if equal, else null at a bound <= 0.
    solve_seconds,            -- Time spent on this approach, model building included.
    plan_changes,             -- Setups added or dropped against the previous plan.
    undelivered,              -- Units unmet, or still a backlog when the horizon ends.
    expected_breakdowns,      -- In the horizon. The reactive approach is taken to run to failure.
    expected_breakdown_cost,  -- The jobs after those breakdowns. It is no part of total_cost.
    overtime_cost,            -- Overtime worked, and optional shifts opened.
    late_penalty              -- Steering term: each order's days late times its late_cost.
FROM store.kpis
