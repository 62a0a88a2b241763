SELECT DISTINCT row_number, date FROM staged.shifts WHERE weekday <> isodow(date) - 1 ORDER BY row_number;
