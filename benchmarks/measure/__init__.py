"""Scripts that measure accuracy and speed. A held-out score learns its constants again, and keeps none of them."""
