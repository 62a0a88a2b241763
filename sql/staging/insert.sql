-- Adds a batch of parsed rows to a staged table. Columns that the file lacks stay NULL.
INSERT INTO staged.{table} BY NAME
SELECT * FROM parsed;
