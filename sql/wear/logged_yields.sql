-- Takes the by-products out of the production log: they are output, but no lots of their own.
-- Where the machine can also make one by itself, only a row stamped like its main product's is one.
CREATE OR REPLACE TEMP TABLE logged_yields AS
WITH yielding AS (
    SELECT DISTINCT machine, byproduct AS product, timestamp
    FROM staged.production JOIN staged.yields USING (product)
),

marked AS (
    SELECT production.*, yielding.timestamp IS NOT NULL AS is_paired
    FROM staged.production LEFT JOIN yielding USING (machine, product, timestamp)
    WHERE product IN (SELECT byproduct FROM staged.yields)
)

FROM marked
WHERE is_paired OR (machine, product) NOT IN (SELECT (machine, product) FROM staged.routings);

DELETE FROM staged.production WHERE row_number IN (SELECT row_number FROM logged_yields);

-- What the log did to stock. A logged by-product replaces what the lot with its stamp implies or,
-- if there is none, what the machine's lots within a day of it do.
CREATE OR REPLACE TEMP VIEW postings AS
WITH loose AS (FROM logged_yields WHERE NOT is_paired)

SELECT product, kind, timestamp, untimed, quantity FROM staged.postings WHERE kind <> 'yielded'
UNION ALL
SELECT product, 'yielded', timestamp, untimed, quantity FROM logged_yields
UNION ALL
SELECT implied.product, 'yielded', implied.timestamp, implied.untimed, implied.quantity
FROM (
    FROM staged.postings ANTI JOIN logged_yields USING (machine, product, timestamp)
    WHERE kind = 'yielded'
) AS implied
ASOF LEFT JOIN loose AS next
    ON (next.machine = implied.machine AND next.product = implied.product)
    AND next.timestamp >= implied.timestamp
ASOF LEFT JOIN loose AS last
    ON (last.machine = implied.machine AND last.product = implied.product)
    AND last.timestamp <= implied.timestamp
WHERE coalesce(
    least(next.timestamp - implied.timestamp, implied.timestamp - last.timestamp) >= INTERVAL 1 DAY,
    true
);
