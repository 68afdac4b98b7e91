"""How the engines are used in one busy period."""
