-- What may or may not be in a product's count, which was taken between `earliest` and `latest`.
SELECT product, kind, fsum(quantity)
FROM postings JOIN count_times USING (product)
WHERE epoch(timestamp) < least(latest, getvariable('as_of')) AND epoch(timestamp) > earliest
    OR epoch(timestamp) < latest AND untimed AND epoch(timestamp) >= first_midnight
GROUP BY ALL
UNION ALL
SELECT posted.product, 'reversal', fsum(reversals.quantity)
FROM staged.reversals
JOIN staged.production AS posted ON posted.row_number = posting
JOIN staged.production AS reversed ON reversed.row_number = reversal
JOIN count_times ON count_times.product = posted.product
WHERE epoch(posted.timestamp) <= latest AND epoch(reversed.timestamp) > latest
GROUP BY ALL;
