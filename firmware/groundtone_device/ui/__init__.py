"""The display and the two buttons, as the user meets them."""
