-- Format 3. Earlier plans never rested in optional hours, and did not record what work waited for.
ALTER TABLE store.schedule ADD COLUMN rest_hours DOUBLE DEFAULT 0;
ALTER TABLE store.schedule ADD COLUMN waited_for VARCHAR;

-- Earlier bills held on every day.
ALTER TABLE store.bom ADD COLUMN valid_from DATE;
ALTER TABLE store.bom ADD COLUMN valid_to DATE;
