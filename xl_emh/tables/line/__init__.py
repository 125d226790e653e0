"""From Products, Costs, Nests and Settings to one row for each product."""
