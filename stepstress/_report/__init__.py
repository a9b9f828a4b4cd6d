"""The HTML report, and the recipe from which it is made."""
