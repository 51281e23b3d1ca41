"""Write an argument's name as the symbol that it spells."""

import unicodedata


def symbol(name: str) -> str:
    """Give α for `alpha`, and so on. Any other name is returned as it is."""
    letter = name.rstrip("_").replace("lambda", "lamda")  # Unicode's spelling
    try:
        return unicodedata.lookup(f"GREEK SMALL LETTER {letter}") if name.islower() else name
    except KeyError:
        return name
