-- How much of each product do the plans make in each month, past plans included?
-- plan_of_record holds each moment once. A lot counts in the month in which it ends.
SELECT strftime(end_at - INTERVAL 1 SECOND, '%Y-%m') AS month, product, sum(quantity) AS units
FROM plan_of_record
WHERE kind = 'lot'
GROUP BY month, product
ORDER BY month, product;
