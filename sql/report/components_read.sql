-- How many components have readings.
SELECT count(DISTINCT (machine, component)) AS components FROM $cycle.wear_trace
