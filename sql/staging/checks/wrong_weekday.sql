-- error in shifts: weekday
-- {date} is a {date:%A}, and the row names another day: correct one, or leave one blank
SELECT DISTINCT row_number, date FROM staged.shifts WHERE weekday <> isodow(date) - 1 ORDER BY row_number;
