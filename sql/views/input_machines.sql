-- A machine, as planned for.
SELECT
    cycle_id,
    machine,
    keeps_setup,      -- The setup survives maintenance.
    during_setup,     -- Maintenance may overlap a setup.
    setup_carryover,  -- A setup lasts into the next period.
    micro_periods,    -- The cap on micro periods in a period, if any.
    stop_timing,      -- How the jobs of one stop add up: sum, longest or mixed.
    max_parallel,     -- The most components that one stop serves, if limited.
    opening_setup,    -- The product last set up before period 1.
    setup_erased,     -- A stop has erased that setup since.
    run_owes          -- Units that the opening run must still make to reach its min_lot.
FROM store.machines
