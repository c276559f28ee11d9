"""What the fitting functions return, and what each result says about itself."""
