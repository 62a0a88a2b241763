SELECT row_number, machine, day_of(date, period), capacity FROM staged.capacity ORDER BY row_number;
