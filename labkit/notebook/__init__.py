"""A notebook file, parsed once into the model that every command reads."""
