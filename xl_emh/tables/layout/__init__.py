"""Where the header and the rows are: titles, bands, pivots and subtotals."""
