"""Security headers."""

from collections.abc import Sequence


def security_headers(script_hashes: Sequence[str], embedders: Sequence[str]) -> dict[str, str]:
    """`script_hashes` admit Dash's one inline script; `embedders` may frame the page."""
    policy = {
        "default-src": ["'self'"],
        "script-src": ["'self'", *script_hashes],
        # Plotly, AG Grid and Dash write <style> elements as they load.
        "style-src": ["'self'", "'unsafe-inline'"],
        # Plotly makes a PNG by loading the SVG from a blob; AG Grid's icons are data URLs.
        "img-src": ["'self'", "data:", "blob:"],
        "font-src": ["'self'", "data:"],
        "object-src": ["'none'"],
        "base-uri": ["'none'"],
        "form-action": ["'self'"],
        "frame-ancestors": ["'self'", *embedders],
    }
    headers = {
        "Content-Security-Policy": "; ".join(" ".join([k, *v]) for k, v in policy.items()),
        "Cross-Origin-Opener-Policy": "same-origin",
        "Permissions-Policy": "camera=(), geolocation=(), microphone=()",
        "Referrer-Policy": "no-referrer",
        "X-Content-Type-Options": "nosniff",
    }
    if not embedders:
        # This older header cannot name other sites, so it goes when there are any.
        headers["X-Frame-Options"] = "SAMEORIGIN"
    return headers
