"""Code as a notebook holds it: in no file, and in the module `__main__`."""


def kernel(text):
    """What a notebook has defined, once it has been started and its cells run."""
    names = {"__name__": "__main__", "__package__": None}
    exec(text, names)
    return names
