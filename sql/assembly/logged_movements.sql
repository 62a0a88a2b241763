-- What the production log says went into and out of stock since each product's own starting point.
-- Rows are added up as far as neither a count nor the end of one of the previous plan's periods
-- lies between them. Each sum has the last of its moments.
SELECT product, max(moment), source, fsum(if(source = 'late' AND kind = 'used', -1, 1) * quantity)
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
