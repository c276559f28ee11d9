"""Domain layer: one package per model, with its cost, its RMEP and its lower bound."""
