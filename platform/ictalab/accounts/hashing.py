import hashlib


def hash_secret(secret: str) -> str:
    """For secrets that we drew at random. They are too long to guess, so a quick hash will do."""
    return hashlib.sha256(secret.encode()).hexdigest()
