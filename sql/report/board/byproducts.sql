-- What a product's lots also make.
FROM $cycle.input_byproducts ORDER BY ALL
