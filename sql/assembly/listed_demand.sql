-- The demand that a later cycle may miss in its file: all that may be open, and each product's
-- recent past.
WITH since AS (
    SELECT unnest($products::VARCHAR[]) AS product, unnest($moments::TIMESTAMP[]) AS moment
)

SELECT product, if(span IS NULL, order_id, NULL) AS id, kind, span, due, fsum(quantity), NULL, status
FROM dated_demand JOIN since USING (product)
WHERE due > moment OR span IS NULL AND status IS DISTINCT FROM 'closed'
    AND coalesce(getvariable('overdue') = 'carry', id IS NOT NULL OR status = 'open')
GROUP BY ALL
ORDER BY due, product, id, kind, span, status;
