"""Tables as people keep them: in a CSV file, an Excel workbook or a DataFrame."""
