-- The demand that can bear on this cycle: all that may be open, and all since each product's moment.
SELECT product, if(span IS NULL, order_id, NULL) AS id, kind, span, due, fsum(quantity), NULL, status
FROM dated_demand JOIN demand_since USING (product)
WHERE due > moment OR span IS NULL AND status IS DISTINCT FROM 'closed'
    AND coalesce(getvariable('overdue') = 'carry', id IS NOT NULL OR status = 'open')
GROUP BY ALL
ORDER BY due, product, id, kind, span, status;
