"""The work behind the routes. It runs on threads or in sidecars, and is bounded in time and in size."""
