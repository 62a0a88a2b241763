-- The row of `wear` in force for each product and band of one component.
-- A row without a band holds for every band; between rows of one age, the one that names it wins.
SELECT wear.product, bands.band, wear.wear_per_unit, wear.low, wear.high
FROM staged.wear
JOIN range(1, $bands + 1) AS bands (band) ON coalesce(wear.band, bands.band) = bands.band
WHERE wear.machine = $machine
  AND wear.component = $component
  AND (wear.valid_from IS NULL OR wear.valid_from <= $as_of)
QUALIFY row_number() OVER (
    PARTITION BY wear.product, bands.band
    ORDER BY wear.valid_from DESC NULLS LAST, wear.band NULLS LAST, wear.row_number DESC
) = 1
ORDER BY wear.product, bands.band;
