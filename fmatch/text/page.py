"""The frame of an HTML page that stands alone: it loads nothing and runs no script."""

from collections.abc import Iterable

STYLE = """
:root { color-scheme: light dark; --line: #8884; }
body { font: 16px/1.5 system-ui, sans-serif; margin: 1.5rem auto; padding: 0 1rem; }
h1 { font-size: 1.5rem; margin-bottom: 0; }
h2 { font-size: 1.05rem; overflow-wrap: anywhere; }
"""


def page(title: str, style: str, body: Iterable[str]) -> str:
    """All three are HTML already."""
    head = [
        '<!DOCTYPE html>\n<html lang="en">\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">",
        f"<title>{title}</title>\n<style>{STYLE}{style}</style>\n<body>",
    ]
    return "\n".join([*head, *body, "</body>\n</html>\n"])
