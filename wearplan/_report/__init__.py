"""Shows stored cycles to people: the page, the workbook and the difference between two."""
