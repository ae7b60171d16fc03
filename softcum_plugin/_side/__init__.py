"""Side constraints: the user's own rules, in a form that needs no solver."""
