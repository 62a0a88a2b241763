SELECT row_number, first_day, valid_to FROM staged.bom WHERE valid_to < first_day ORDER BY row_number;
