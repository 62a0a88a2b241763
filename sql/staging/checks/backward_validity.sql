-- error in bom: valid_to
-- {valid_to} is before valid_from, {first_day}: correct one of them
SELECT row_number, first_day, valid_to FROM staged.bom WHERE valid_to < first_day ORDER BY row_number;
