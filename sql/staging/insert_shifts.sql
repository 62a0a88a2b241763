-- A row such as Mon-Fri becomes a row for each day. One without a day stays, for the checks.
INSERT INTO staged.shifts BY NAME
SELECT * REPLACE (unnest(coalesce(weekday, [NULL])) AS weekday) FROM parsed;

-- Beside a date, its weekday says nothing more.
UPDATE staged.shifts SET weekday = NULL WHERE weekday = isodow(date) - 1;
