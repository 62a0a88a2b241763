-- What the files say went into and out of stock between each product's own starting point and
-- period 1. Rows are added up as far as neither a count nor the end of one of the previous plan's
-- periods lies between them. Each sum has the last moment of a log, or the last due date.
SELECT product, source, NULL, max(due), fsum(quantity)
FROM dated_movements JOIN ledgers USING (product)
WHERE if(is_handed_over, open_until, due) > if(source = 'receipts', receipts_since, demand_since)
GROUP BY
    product, source, due > counted, len(list_filter($end_times::TIMESTAMP[], lambda cut: cut < due))
UNION ALL
SELECT product, source, max(moment), NULL, fsum(if(source = 'late' AND kind = 'used', -1, 1) * quantity)
FROM (
    SELECT
        *,
        epoch(timestamp) AS moment,
        if(moment > logged_until OR untimed AND moment = logged_until, kind, 'late') AS source
    FROM postings JOIN ledgers USING (product)
)
-- A date alone is that day's midnight, which a plan from that midnight did not know.
WHERE (moment > logged_since OR untimed AND moment = unknown_at) AND moment < getvariable('as_of')
GROUP BY
    product, source, moment > counted_at, len(list_filter($ends::DOUBLE[], lambda cut: cut < moment))
ORDER BY ALL;
