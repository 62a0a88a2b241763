-- Format 1. A released migration never changes: a later format is a new file beside this one.
-- The tables are private. Users read the views, whose files say what each column means.
CREATE SCHEMA store;

-- One row. `revision` counts the writes, to tell which of two copies is ahead.
CREATE TABLE store.folder (
    format INTEGER NOT NULL, revision BIGINT NOT NULL, views_digest VARCHAR,
    plant VARCHAR, timezone VARCHAR
);
INSERT INTO store.folder (format, revision) VALUES (1, 0);

-- Every run.
CREATE TABLE store.cycles (
    cycle_id INTEGER NOT NULL, plant VARCHAR, timezone VARCHAR, as_of TIMESTAMPTZ,
    horizon_start TIMESTAMPTZ, horizon_end TIMESTAMPTZ, status VARCHAR NOT NULL,
    scenario VARCHAR, overrides VARCHAR[], previous_cycle_id INTEGER, flow_run_id VARCHAR,
    started_at TIMESTAMPTZ NOT NULL, stored_at TIMESTAMPTZ NOT NULL, fresh BOOLEAN,
    time_limit DOUBLE, work_limit BIGINT, solver VARCHAR, method VARCHAR, threads INTEGER,
    seed BIGINT, version VARCHAR NOT NULL
);
CREATE TABLE store.retractions (cycle_id INTEGER NOT NULL, retracted_at TIMESTAMPTZ NOT NULL);
-- What the intake of the next cycle needs to know about this one.
CREATE TABLE store.memos (cycle_id INTEGER NOT NULL, memo VARCHAR);
CREATE TABLE store.checks (
    cycle_id INTEGER NOT NULL, file VARCHAR, row_number BIGINT, column_name VARCHAR,
    severity VARCHAR NOT NULL, message VARCHAR NOT NULL
);

-- What a cycle planned from.
CREATE TABLE store.files (
    cycle_id INTEGER NOT NULL, file VARCHAR NOT NULL, bytes BIGINT, sha256 VARCHAR, content VARCHAR
);
CREATE TABLE store.settings (cycle_id INTEGER NOT NULL, key VARCHAR NOT NULL, value VARCHAR);
CREATE TABLE store.periods (
    cycle_id INTEGER NOT NULL, period INTEGER NOT NULL,
    period_start TIMESTAMPTZ NOT NULL, period_end TIMESTAMPTZ NOT NULL
);
CREATE TABLE store.products (
    cycle_id INTEGER NOT NULL, product VARCHAR NOT NULL, family VARCHAR, opening_stock DOUBLE,
    holding_cost DOUBLE, purchase_cost DOUBLE, unmet_cost DOUBLE, backlog_cost DOUBLE,
    safety_stock DOUBLE, safety_cost DOUBLE
);
CREATE TABLE store.machines (
    cycle_id INTEGER NOT NULL, machine VARCHAR NOT NULL, keeps_setup BOOLEAN, during_setup BOOLEAN,
    setup_carryover BOOLEAN, micro_periods INTEGER, stop_timing VARCHAR, max_parallel INTEGER,
    opening_setup VARCHAR, setup_erased BOOLEAN, run_owes DOUBLE
);
CREATE TABLE store.components (
    cycle_id INTEGER NOT NULL, machine VARCHAR NOT NULL, component VARCHAR NOT NULL,
    min DOUBLE, max DOUBLE, step DOUBLE, time DOUBLE, cost DOUBLE, breakpoints DOUBLE[],
    opening_condition DOUBLE, last_reading_at TIMESTAMPTZ
);
CREATE TABLE store.routings (
    cycle_id INTEGER NOT NULL, product VARCHAR NOT NULL, machine VARCHAR NOT NULL,
    time_per_unit DOUBLE, setup_time DOUBLE, setup_cost DOUBLE, restart_time DOUBLE,
    restart_cost DOUBLE, min_lot DOUBLE, lot_multiple DOUBLE
);
CREATE TABLE store.changeovers (
    cycle_id INTEGER NOT NULL, machine VARCHAR NOT NULL, from_product VARCHAR NOT NULL,
    to_product VARCHAR NOT NULL, setup_time DOUBLE, setup_cost DOUBLE
);
CREATE TABLE store.capacity (
    cycle_id INTEGER NOT NULL, machine VARCHAR NOT NULL, period INTEGER NOT NULL, capacity DOUBLE
);
CREATE TABLE store.open_times (
    cycle_id INTEGER NOT NULL, machine VARCHAR NOT NULL, period INTEGER NOT NULL,
    start_at TIMESTAMPTZ NOT NULL, end_at TIMESTAMPTZ NOT NULL
);
CREATE TABLE store.commitments (
    cycle_id INTEGER NOT NULL, machine VARCHAR NOT NULL, period INTEGER NOT NULL,
    product VARCHAR, component VARCHAR, quantity DOUBLE
);
CREATE TABLE store.wear_rates (
    cycle_id INTEGER NOT NULL, machine VARCHAR NOT NULL, component VARCHAR NOT NULL,
    product VARCHAR NOT NULL, band INTEGER NOT NULL, wear_per_unit DOUBLE, low DOUBLE, high DOUBLE,
    source VARCHAR
);
CREATE TABLE store.wear_trace (
    cycle_id INTEGER NOT NULL, machine VARCHAR NOT NULL, component VARCHAR NOT NULL,
    timestamp TIMESTAMPTZ, reading DOUBLE, fitted DOUBLE, is_outlier BOOLEAN
);

-- What it planned.
CREATE TABLE store.kpis (
    cycle_id INTEGER NOT NULL, approach VARCHAR NOT NULL, total_cost DOUBLE, setup_cost DOUBLE,
    holding_cost DOUBLE, maintenance_cost DOUBLE, purchase_cost DOUBLE, backlog_cost DOUBLE,
    unmet_penalty DOUBLE, safety_penalty DOUBLE, change_penalty DOUBLE, condition_credit DOUBLE,
    objective DOUBLE, extra_cost DOUBLE, share_bought DOUBLE, lower_bound DOUBLE, gap DOUBLE,
    solve_seconds DOUBLE, plan_changes INTEGER
);
CREATE TABLE store.schedule (
    cycle_id INTEGER NOT NULL, approach VARCHAR NOT NULL, machine VARCHAR NOT NULL,
    period INTEGER NOT NULL, position INTEGER NOT NULL, kind VARCHAR NOT NULL, product VARCHAR,
    component VARCHAR, quantity DOUBLE, cost DOUBLE, start_hour DOUBLE, end_hour DOUBLE,
    start_at TIMESTAMPTZ, end_at TIMESTAMPTZ, team INTEGER
);
CREATE TABLE store.inventory (
    cycle_id INTEGER NOT NULL, approach VARCHAR NOT NULL, product VARCHAR NOT NULL,
    period INTEGER NOT NULL, opening_stock DOUBLE, demand DOUBLE, produced DOUBLE, received DOUBLE,
    purchased DOUBLE, unmet DOUBLE, closing_stock DOUBLE
);
CREATE TABLE store.conditions (
    cycle_id INTEGER NOT NULL, approach VARCHAR NOT NULL, machine VARCHAR NOT NULL,
    component VARCHAR NOT NULL, period INTEGER NOT NULL, opening DOUBLE, closing DOUBLE
);
CREATE TABLE store.condition_curve (
    cycle_id INTEGER NOT NULL, approach VARCHAR NOT NULL, machine VARCHAR NOT NULL,
    component VARCHAR NOT NULL, period INTEGER NOT NULL, point INTEGER NOT NULL,
    timestamp TIMESTAMPTZ, condition DOUBLE
);
CREATE TABLE store.subproblems (
    cycle_id INTEGER NOT NULL, approach VARCHAR NOT NULL, step INTEGER, neighbourhood VARCHAR,
    solver VARCHAR, is_mip BOOLEAN, variables INTEGER, constraints INTEGER, seconds DOUBLE,
    cost DOUBLE, accepted BOOLEAN
);
CREATE TABLE store.orders (
    cycle_id INTEGER NOT NULL, order_id VARCHAR, product VARCHAR NOT NULL, due DATE,
    quantity DOUBLE, ready_at TIMESTAMPTZ, short_quantity DOUBLE
);
CREATE TABLE store.shortages (
    cycle_id INTEGER NOT NULL, product VARCHAR NOT NULL, period INTEGER NOT NULL, quantity DOUBLE,
    reason VARCHAR
);

-- Master schedules.
CREATE TABLE store.masters (
    master_id INTEGER NOT NULL, plant VARCHAR NOT NULL, as_of TIMESTAMPTZ, overrides VARCHAR[],
    stored_at TIMESTAMPTZ NOT NULL, cost DOUBLE, lower_bound DOUBLE, gap DOUBLE,
    solve_seconds DOUBLE
);
CREATE TABLE store.master_periods (
    master_id INTEGER NOT NULL, period INTEGER NOT NULL,
    period_start TIMESTAMPTZ NOT NULL, period_end TIMESTAMPTZ NOT NULL
);
CREATE TABLE store.master_lots (
    master_id INTEGER NOT NULL, machine VARCHAR NOT NULL, product VARCHAR NOT NULL,
    period INTEGER NOT NULL, quantity DOUBLE
);
CREATE TABLE store.master_maintenance (
    master_id INTEGER NOT NULL, machine VARCHAR NOT NULL, component VARCHAR NOT NULL,
    period INTEGER NOT NULL, count INTEGER, opening DOUBLE, closing DOUBLE
);
CREATE TABLE store.master_inventory (
    master_id INTEGER NOT NULL, product VARCHAR NOT NULL, period INTEGER NOT NULL,
    opening_stock DOUBLE, demand DOUBLE, produced DOUBLE, received DOUBLE, purchased DOUBLE,
    unmet DOUBLE, closing_stock DOUBLE
);

-- Replays.
CREATE TABLE store.replays (
    replay_id INTEGER NOT NULL, plant VARCHAR NOT NULL, start_at TIMESTAMPTZ, cycles INTEGER,
    forecast_error DOUBLE, wear_error DOUBLE, seed BIGINT, time_limit DOUBLE, work_limit BIGINT,
    overrides VARCHAR[], stored_at TIMESTAMPTZ NOT NULL
);
CREATE TABLE store.replay_checks (
    replay_id INTEGER NOT NULL, file VARCHAR, row_number BIGINT, column_name VARCHAR,
    severity VARCHAR NOT NULL, message VARCHAR NOT NULL
);
CREATE TABLE store.replay_scores (
    replay_id INTEGER NOT NULL, approach VARCHAR NOT NULL, net_cost DOUBLE, extra_cost DOUBLE,
    total_cost DOUBLE, setup_cost DOUBLE, holding_cost DOUBLE, maintenance_cost DOUBLE,
    purchase_cost DOUBLE, backlog_cost DOUBLE, unmet_penalty DOUBLE, demand DOUBLE, produced DOUBLE,
    purchased DOUBLE, unmet DOUBLE, late DOUBLE, service DOUBLE, stops INTEGER, breakdowns INTEGER,
    plan_changes INTEGER, closing_stock_value DOUBLE, closing_condition_value DOUBLE
);
CREATE TABLE store.replay_periods (
    replay_id INTEGER NOT NULL, approach VARCHAR NOT NULL, period INTEGER NOT NULL,
    period_start TIMESTAMPTZ NOT NULL, period_end TIMESTAMPTZ NOT NULL,
    total_cost DOUBLE, setup_cost DOUBLE, holding_cost DOUBLE, maintenance_cost DOUBLE,
    purchase_cost DOUBLE, backlog_cost DOUBLE, unmet_penalty DOUBLE, demand DOUBLE, produced DOUBLE,
    purchased DOUBLE, unmet DOUBLE, late DOUBLE, service DOUBLE, stops INTEGER, breakdowns INTEGER,
    plan_changes INTEGER, closing_stock_value DOUBLE, closing_condition_value DOUBLE
);
