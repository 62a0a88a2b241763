-- Each product.
SELECT product, safety_stock FROM $cycle.input_products ORDER BY product
