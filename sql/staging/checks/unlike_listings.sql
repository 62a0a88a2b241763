-- error in bom: level
-- {product!r} is listed here with other parts or quantities than at row {first_row}: export the quantities
-- for one unit of each line's own product
WITH listings AS (
    SELECT product, min(row_number) AS row_number, list_sort(list((part, quantity))) AS lines
    FROM staged.bom
    WHERE listing IS NOT NULL
    GROUP BY product, listing
)

SELECT row_number, product, first(row_number) OVER earlier AS first_row
FROM listings
WINDOW earlier AS (PARTITION BY product ORDER BY row_number)
QUALIFY lines IS DISTINCT FROM first(lines) OVER earlier
ORDER BY row_number;
