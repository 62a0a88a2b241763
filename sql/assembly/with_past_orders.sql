SELECT DISTINCT product FROM demand_rows WHERE span IS NULL AND due <= getvariable('now');
