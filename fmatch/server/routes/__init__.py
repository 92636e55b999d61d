"""The routes. They check a request and hand it on, so that none holds up the others."""
