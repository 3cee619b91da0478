"""When to use NumPy, which is imported only once it is wanted."""

from functools import cache
from importlib import import_module

# Below this many keys or runs, NumPy's cost for each call outweighs its speed.
NUMPY_FROM = 256


@cache
def has_numpy() -> bool:
    try:
        import_module("numpy")
    except ImportError:
        return False
    return True


def numpy_pays(items: int) -> bool:
    return items >= NUMPY_FROM and has_numpy()
