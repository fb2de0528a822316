"""Parameters of greatest likelihood. These modules give numbers; the laws call them."""
