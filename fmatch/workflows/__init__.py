"""The jobs that matches are for: augment, analyze and pretranslate."""
