-- Each count up to as_of, and when its product was last counted in that location.
SELECT
    product,
    row_number,
    location,
    quantity,
    untimed,
    coalesce(epoch(timestamp), getvariable('as_of')) AS counted_at,
    max(counted_at) OVER (PARTITION BY product, location)
FROM staged.stock
WHERE counted_at <= getvariable('as_of')
ORDER BY row_number;
