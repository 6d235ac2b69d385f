"""How the outputs look and behave on the map."""
