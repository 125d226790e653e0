"""How a product's demand divides among stores and sizes, learnt from sales."""
