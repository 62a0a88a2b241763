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

-- The lines of the bill, in units of the part for one unit of the product. An indented bill lists a
-- sub-assembly wherever it is used, and only the first listing counts.
CREATE VIEW staged.lines AS
SELECT
    row_number,
    product,
    part,
    quantity / coalesce(base_quantity, 1) * (1 + coalesce(scrap, 0) / 100) AS quantity,
    coalesce(lead_periods, 0) AS lead_periods,
    coalesce(first_day, '-infinity') AS valid_from,
    coalesce(valid_to, 'infinity') AS valid_to
FROM staged.bom
QUALIFY listing IS NULL OR listing = min(listing) OVER (PARTITION BY product);

-- The parts that are neither made nor bought, and have parts of their own.
CREATE VIEW staged.phantoms AS
SELECT product
FROM staged.products
WHERE
    purchase_cost IS NULL
    AND product IN (SELECT product FROM staged.bom)
    AND product IN (SELECT part FROM staged.bom WHERE quantity > 0)
    AND product NOT IN (SELECT product FROM staged.routings WHERE product IS NOT NULL)
    AND product NOT IN (SELECT byproduct FROM staged.byproducts WHERE byproduct IS NOT NULL);

-- The lines with each phantom's own in its place. A bill with a loop must not get this far.
CREATE VIEW staged.passed_through AS
WITH RECURSIVE line AS (
    FROM staged.lines ANTI JOIN staged.phantoms USING (product)
    UNION ALL
    SELECT
        min(line.row_number),
        line.product,
        own.part,
        sum(line.quantity * own.quantity),
        line.lead_periods + own.lead_periods,
        greatest(line.valid_from, own.valid_from),
        least(line.valid_to, own.valid_to)
    FROM line
    JOIN (FROM staged.lines SEMI JOIN staged.phantoms USING (product)) AS own
        ON own.product = line.part AND line.quantity > 0
    GROUP BY ALL
)

SELECT min(row_number) AS row_number, product, part, sum(quantity) AS quantity, lead_periods, valid_from, valid_to
FROM line
WHERE valid_from <= valid_to AND (line.quantity < 0 OR part NOT IN (FROM staged.phantoms))
GROUP BY ALL;

-- What a unit takes of each part. Both days count, and one that is not given is infinite.
CREATE VIEW staged.needs AS FROM staged.passed_through WHERE quantity > 0;

-- What comes off the machine with a unit.
CREATE VIEW staged.yields AS
SELECT product, byproduct, sum(quantity) AS quantity
FROM (
    SELECT product, byproduct, quantity FROM staged.byproducts
    UNION ALL
    SELECT product, part, -quantity
    FROM staged.passed_through
    WHERE getvariable('today') BETWEEN valid_from AND valid_to
)
WHERE quantity > 0
GROUP BY ALL;

-- The products that come off a machine, if only as a by-product.
CREATE VIEW staged.made AS
SELECT product FROM staged.routings
UNION
SELECT byproduct FROM staged.byproducts SEMI JOIN staged.routings USING (product) WHERE quantity > 0
UNION
SELECT part FROM staged.bom WHERE quantity < 0;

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
