-- error in products, bom, byproducts, demand, readings, production, stock, receipts, commitments: unit
-- {name!r} is counted in {unit!r} here, and in {usual!r} in {usual_in}: convert the quantities, or if both
-- are one unit, say so with unit under [values.{table}] in plant.toml. unit = "" under [columns.{table}]
-- turns the column off

-- The first row in each further unit of a product or a sensor. The table products has the first say.
WITH stated AS (
    SELECT 1 AS rank, 'products' AS source, row_number, product AS name, unit FROM staged.products
    UNION ALL SELECT 2, 'stock', row_number, product, unit FROM staged.stock
    UNION ALL SELECT 3, 'demand', row_number, product, unit FROM staged.demand
    UNION ALL SELECT 4, 'receipts', row_number, product, unit FROM staged.receipts
    UNION ALL SELECT 5, 'production', row_number, product, unit FROM staged.production
    UNION ALL SELECT 6, 'commitments', row_number, product, unit FROM staged.commitments
    UNION ALL SELECT 7, 'bom', row_number, part, unit FROM staged.bom
    UNION ALL SELECT 8, 'byproducts', row_number, byproduct, unit FROM staged.byproducts
    UNION ALL SELECT 9, 'readings', row_number, component || ' on ' || machine, unit FROM staged.readings
),

firsts AS (
    SELECT rank, source, name, unit, min(row_number) AS row_number
    FROM stated
    WHERE unit IS NOT NULL AND name IS NOT NULL
    GROUP BY ALL
)

SELECT row_number, name, unit, first(unit) OVER earlier AS usual, first(source) OVER earlier AS usual_in
FROM firsts
WINDOW earlier AS (PARTITION BY name ORDER BY rank, row_number)
QUALIFY source = '{table}' AND unit <> usual
ORDER BY row_number;
