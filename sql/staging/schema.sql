-- The plant's tables, typed. row_number is the row as an editor shows it.
-- A cell that could not be read is NULL here, and an error among the findings.
CREATE SCHEMA staged;

CREATE TABLE staged.products (
    row_number INTEGER, product VARCHAR, holding_cost DOUBLE, purchase_cost DOUBLE,
    unmet_cost DOUBLE, initial_stock DOUBLE, safety_stock DOUBLE, safety_cost DOUBLE,
    backlog_cost DOUBLE, family VARCHAR
);

CREATE TABLE staged.routings (
    row_number INTEGER, product VARCHAR, machine VARCHAR, time_per_unit DOUBLE, setup_time DOUBLE,
    setup_cost DOUBLE, min_lot DOUBLE, lot_multiple DOUBLE, restart_time DOUBLE,
    restart_cost DOUBLE
);

-- A date is the last day of the day, week or month written. Returns are negative.
CREATE TABLE staged.demand (
    row_number INTEGER, product VARCHAR, date DATE, period INTEGER, quantity DOUBLE, kind VARCHAR,
    order_id VARCHAR
);

CREATE TABLE staged.wear (
    row_number INTEGER, product VARCHAR, machine VARCHAR, component VARCHAR, wear_per_unit DOUBLE,
    band INTEGER, low DOUBLE, high DOUBLE, valid_from TIMESTAMPTZ
);

CREATE TABLE staged.readings (
    row_number INTEGER, timestamp TIMESTAMPTZ, machine VARCHAR, component VARCHAR, value DOUBLE
);

CREATE TABLE staged.production (
    row_number INTEGER, timestamp TIMESTAMPTZ, machine VARCHAR, product VARCHAR, quantity DOUBLE
);

CREATE TABLE staged.maintenance (
    row_number INTEGER, timestamp TIMESTAMPTZ, machine VARCHAR, component VARCHAR, steps INTEGER
);

CREATE TABLE staged.stock (
    row_number INTEGER, product VARCHAR, quantity DOUBLE, timestamp TIMESTAMPTZ
);

CREATE TABLE staged.receipts (row_number INTEGER, product VARCHAR, date DATE, quantity DOUBLE);

CREATE TABLE staged.capacity (
    row_number INTEGER, machine VARCHAR, date DATE, period INTEGER, capacity DOUBLE
);

-- A row for each day, Monday being 0. Times are hours since that day's midnight, as written:
-- a shift whose end is not after its start runs into the next day.
CREATE TABLE staged.shifts (
    row_number INTEGER, machine VARCHAR, weekday INTEGER, start DOUBLE, "end" DOUBLE
);

CREATE TABLE staged.downtime (
    row_number INTEGER, machine VARCHAR, start TIMESTAMPTZ, "end" TIMESTAMPTZ
);

CREATE TABLE staged.changeovers (
    row_number INTEGER, machine VARCHAR, from_product VARCHAR, to_product VARCHAR,
    setup_time DOUBLE, setup_cost DOUBLE
);

CREATE TABLE staged.commitments (
    row_number INTEGER, machine VARCHAR, date DATE, period INTEGER, product VARCHAR,
    component VARCHAR, quantity DOUBLE
);
