"""The entry functions: validate the request, run the model, and build the result."""
