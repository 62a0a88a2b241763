-- What may or may not be in a product's count, which was taken between `earliest` and `latest`.
WITH doubtful AS (
    SELECT product, source, quantity
    FROM dated_movements JOIN count_times USING (product)
    WHERE
        source NOT IN ('forecast', 'open', 'delivered')
        AND if(is_vague, day_due(due), due) < latest_shown
        AND if(is_vague, day_due(due) + 1, due) > earliest_shown
    UNION ALL
    SELECT product, kind, quantity
    FROM postings JOIN count_times USING (product)
    WHERE epoch(timestamp) < least(latest, getvariable('as_of')) AND epoch(timestamp) > earliest
        OR epoch(timestamp) < latest AND untimed AND epoch(timestamp) >= first_midnight
    UNION ALL
    SELECT posted.product, 'reversal', reversals.quantity
    FROM staged.reversals
    JOIN staged.production AS posted ON posted.row_number = posting
    JOIN staged.production AS reversed ON reversed.row_number = reversal
    JOIN count_times ON count_times.product = posted.product
    WHERE epoch(posted.timestamp) <= latest AND epoch(reversed.timestamp) > latest
)

SELECT product, source, fsum(quantity) AS units
FROM doubtful
GROUP BY ALL
HAVING abs(units) > 1e-9
ORDER BY ALL;
