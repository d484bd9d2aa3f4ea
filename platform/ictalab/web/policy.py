"""The content security policy of every response."""

from csp.constants import NONE, SELF

# Plotly adds an empty <style> and fills it through the CSSOM. This is the hash of no text.
_EMPTY_STYLE = "'sha256-47DEQpj8HBSa+/TImW+5JCeuQeRkm5NMpJWZG3hSuFU='"

DIRECTIVES = {
    "default-src": [NONE],
    "script-src": [SELF],
    "style-src": [SELF, _EMPTY_STYLE],
    "img-src": [SELF, "data:", "blob:"],  # Heat maps, QR codes, and plots as they are saved.
    "connect-src": [SELF],
    "form-action": [SELF],
    "base-uri": [NONE],
    "frame-ancestors": [NONE],
}
