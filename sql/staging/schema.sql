-- What is staged beside the plant's own tables, which wearplan/_input/tables.py describes.

-- The units that a negative row of production takes back from a posting.
CREATE TABLE staged.reversals (posting INTEGER, reversal INTEGER, quantity DOUBLE);

-- What was really made: the postings, less what was taken back before as_of.
CREATE VIEW staged.lots AS
SELECT production.* REPLACE (quantity - coalesce(taken, 0) AS quantity)
FROM staged.production
LEFT JOIN (SELECT posting, fsum(quantity) AS taken FROM staged.reversals GROUP BY posting)
    ON posting = row_number
WHERE quantity > coalesce(taken, 0) * (1 + 1e-12);

-- The rows of the maintenance log that restored nothing, once they are taken out of it.
CREATE TABLE staged.repairs (machine VARCHAR, timestamp TIMESTAMPTZ);

-- What bill.sql makes of the tables bom and byproducts. Both days count; a missing one is infinite.
CREATE TABLE staged.phantoms (product VARCHAR);
CREATE TABLE staged.yields (product VARCHAR, byproduct VARCHAR, quantity DOUBLE);
CREATE TABLE staged.needs (
    row_number INTEGER, product VARCHAR, part VARCHAR, quantity DOUBLE, lead_periods BIGINT, valid_from DATE, valid_to DATE
);

-- The rows of `wear` that are about a tool. `known_parts` has the machines and components of plant.toml.
CREATE TEMP VIEW tool_wear AS
FROM staged.wear
ANTI JOIN known_parts USING (machine, component)
WHERE component IN (SELECT tool FROM staged.tools);

-- The products that come off a machine, if only as a by-product.
CREATE VIEW staged.made AS
SELECT product FROM staged.routings
UNION
SELECT byproduct FROM staged.yields SEMI JOIN staged.routings USING (product);

-- The hours and the cycles that a unit takes.
CREATE VIEW staged.paces AS
SELECT
    row_number,
    machine,
    product,
    tool,
    coalesce(per_cycle, 1) AS units_a_cycle,
    coalesce(time_per_unit, cycle_seconds / 3600 / units_a_cycle) AS hours
FROM staged.routings;

-- The lots that wore a tool. On a machine that has lost its routing, a product's only tool did.
CREATE VIEW staged.tool_lots AS
SELECT lots.*, if(routings.row_number IS NULL, only_tool, tool) AS tool
FROM staged.lots
JOIN (
    SELECT product, if(min(tool) = max(tool), min(tool), NULL) AS only_tool
    FROM staged.routings
    WHERE tool IS NOT NULL
    GROUP BY product
) USING (product)
LEFT JOIN staged.routings USING (machine, product);

-- What each row of the production log did to stock. Parts leave it, but count positive too.
CREATE VIEW staged.postings AS
SELECT machine, product, 'production' AS kind, timestamp, untimed, quantity FROM staged.production
UNION ALL
SELECT machine, byproduct, 'yielded', timestamp, untimed, production.quantity * yields.quantity
FROM staged.production JOIN staged.yields USING (product)
UNION ALL
SELECT machine, part, 'used', timestamp, untimed, production.quantity * needs.quantity
FROM staged.production JOIN staged.needs USING (product)
WHERE (timestamp + getvariable('utc_offset')::INTERVAL)::DATE BETWEEN valid_from AND valid_to;
