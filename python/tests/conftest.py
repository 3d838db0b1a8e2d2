import warnings

# QuTiP says so once, when it is first imported.
with warnings.catch_warnings():
    warnings.filterwarnings("ignore", "matplotlib not found")
    import qutip  # noqa: F401
