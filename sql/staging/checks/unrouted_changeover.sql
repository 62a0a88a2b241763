-- warning in changeovers: from_product
-- {machine!r} does not make {name!r}, so this changeover is not used: add a routing, or remove the row

-- Changeovers from or to a product that the machine does not make, or a family of which it makes none.
WITH names AS (
    SELECT product, unnest([product, family]) AS name FROM staged.products
),
made AS (
    SELECT machine, name FROM staged.routings JOIN names USING (product)
),
ends AS (
    SELECT row_number, machine, unnest([from_product, to_product]) AS name FROM staged.changeovers
)
SELECT row_number, machine, min(name) AS name
FROM ends
SEMI JOIN names USING (name)
SEMI JOIN known_parts USING (machine)
ANTI JOIN made USING (machine, name)
GROUP BY row_number, machine
ORDER BY row_number;
