-- What was made, by machine or tool and then oldest first. `product` is a place in $products.
SELECT owners.owner, epoch_us(timestamp) AS moment, codes.code AS product, quantity
FROM staged.{lots}
JOIN owners USING ({owner})
JOIN (
    SELECT unnest($products::VARCHAR[]) AS product,
           unnest(range(len($products::VARCHAR[])))::INTEGER AS code
) AS codes USING (product)
WHERE timestamp >= make_timestamptz($since::BIGINT) AND timestamp < make_timestamptz($until::BIGINT)
ORDER BY owner, moment, row_number;
