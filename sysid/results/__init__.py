"""What the results of all models share: their contract, their wording and common charts."""
