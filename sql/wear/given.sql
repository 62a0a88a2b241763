-- The row of `wear` in force for each product, component and band, up to band $bands.
-- A row without a band holds for every band; between rows of one age, the one that names it wins.
SELECT machine, component, product, bands.band, wear_per_unit, low, high
FROM staged.wear
JOIN range(1, $bands + 1) AS bands (band) ON coalesce(wear.band, bands.band) = bands.band
WHERE valid_from IS NULL OR valid_from <= $as_of
QUALIFY row_number() OVER (
    PARTITION BY machine, component, product, bands.band
    ORDER BY valid_from DESC NULLS LAST, wear.band NULLS LAST, wear.row_number DESC
) = 1
ORDER BY ALL;
