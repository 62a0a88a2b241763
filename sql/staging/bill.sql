-- From the bill as it is written to what a unit of each product takes and yields.

-- A line that has expired may name a product that the plant no longer has.
DELETE FROM staged.bom
WHERE
    valid_to BETWEEN coalesce(first_day, '-infinity') AND getvariable('today') - 1
    AND NOT (product IN (SELECT product FROM staged.products) AND part IN (SELECT product FROM staged.products));

-- A phantom is a part that is neither made nor bought, and has parts of its own.
INSERT INTO staged.phantoms
SELECT product
FROM staged.products
SEMI JOIN staged.bom USING (product)
ANTI JOIN staged.routings USING (product)
ANTI JOIN staged.byproducts ON byproduct = products.product
WHERE purchase_cost IS NULL AND product IN (SELECT part FROM staged.bom WHERE quantity > 0);

INSERT INTO staged.needs
WITH RECURSIVE written AS (
    SELECT
        row_number,
        product,
        part,
        quantity / coalesce(base_quantity, 1) * (1 + coalesce(scrap, 0) / 100) AS quantity,
        coalesce(lead_periods, 0)::BIGINT AS lead_periods,
        coalesce(first_day, '-infinity') AS valid_from,
        coalesce(valid_to, 'infinity') AS valid_to
    FROM staged.bom
    -- An indented bill lists a sub-assembly wherever it is used.
    QUALIFY listing IS NULL OR listing = min(listing) OVER (PARTITION BY product)
),

-- A phantom's own lines take its place. The depth ends a loop, which the checks then refuse.
line AS (
    SELECT *, 0 AS depth FROM written ANTI JOIN staged.phantoms USING (product)
    UNION ALL
    SELECT
        min(line.row_number),
        line.product,
        own.part,
        sum(line.quantity * own.quantity),
        line.lead_periods + own.lead_periods,
        greatest(line.valid_from, own.valid_from),
        least(line.valid_to, own.valid_to),
        depth + 1
    FROM line
    JOIN (FROM written SEMI JOIN staged.phantoms USING (product)) AS own ON own.product = line.part
    WHERE line.quantity > 0 AND depth < 100
    GROUP BY ALL
)

SELECT min(row_number), product, part, sum(quantity), lead_periods, valid_from, valid_to
FROM line
WHERE valid_from <= valid_to AND (quantity < 0 OR depth = 100 OR part NOT IN (FROM staged.phantoms))
GROUP BY ALL;

INSERT INTO staged.yields
SELECT product, byproduct, sum(quantity)
FROM (
    SELECT product, byproduct, quantity FROM staged.byproducts
    UNION ALL
    SELECT product, part, -quantity FROM staged.needs WHERE getvariable('today') BETWEEN valid_from AND valid_to
)
WHERE quantity > 0
GROUP BY ALL;

DELETE FROM staged.needs WHERE quantity <= 0;
