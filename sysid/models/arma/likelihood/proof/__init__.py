"""The proof that no model has a higher likelihood. docs/proof.md derives its bound."""
