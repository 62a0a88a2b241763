-- What each product is made of.
SELECT product, part, quantity FROM $cycle.input_bom ORDER BY product, part
