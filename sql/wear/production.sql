-- What one machine made, oldest first.
SELECT epoch_us(timestamp) AS moment, product, quantity
FROM staged.production
WHERE machine = $machine AND timestamp < $as_of AND quantity > 0
ORDER BY timestamp, row_number;
