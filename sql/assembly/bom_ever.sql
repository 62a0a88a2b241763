SELECT product, part, quantity, lead_periods, valid_from, valid_to FROM staged.needs ORDER BY row_number, part;
