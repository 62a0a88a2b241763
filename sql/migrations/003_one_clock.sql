-- Format 3. Earlier plans never rested in optional hours, and did not record what work waited for.
ALTER TABLE store.schedule ADD COLUMN rest_hours DOUBLE DEFAULT 0;
ALTER TABLE store.schedule ADD COLUMN waited_for VARCHAR;
