-- A change from one product to another that has values of its own.
SELECT
    cycle_id,
    machine,
    from_product,  -- What was set up before.
    to_product,    -- What is set up.
    setup_time,    -- Hours that it takes.
    setup_cost     -- What it costs.
FROM store.changeovers
