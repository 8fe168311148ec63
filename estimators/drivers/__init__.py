"""What drives the models: vaccination and demography in every year, of a place and of its areas."""
