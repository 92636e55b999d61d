"""What Weblate, Virtaal and Pootle need of the tmserver (amaGama) protocol."""
