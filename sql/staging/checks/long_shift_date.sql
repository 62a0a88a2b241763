-- error in shifts: date
-- {first_day} to {date} is more than a day: write a row for each day
SELECT row_number, first_day, date FROM staged.shifts WHERE first_day < date ORDER BY row_number;
