-- The first row of each table that takes its date from the run.
WITH undated AS (
    SELECT 'demand' AS source, row_number FROM staged.demand WHERE date IS NULL
    UNION ALL
    SELECT 'capacity', row_number FROM staged.capacity WHERE date IS NULL
    UNION ALL
    SELECT 'commitments', row_number FROM staged.commitments WHERE period IS NOT NULL
    UNION ALL
    SELECT 'stock', row_number FROM staged.stock WHERE timestamp IS NULL
)

SELECT source, min(row_number) FROM undated GROUP BY source ORDER BY source;
