"""The Python libraries that the plugin needs. Most installers of QGIS bring them, but not all."""

from __future__ import annotations

from importlib import import_module

from .common import tr

# By module: the library's name, and its package on Linux and in OSGeo4W.
_LIBRARIES = {
    "numpy": ("numpy", "python3-numpy"),
    "pyproj": ("pyproj", "python3-pyproj"),
    "osgeo.gdal": ("GDAL", "python3-gdal"),
}


def missing_libraries() -> str:
    """What to install, for the user; empty if nothing."""
    errors = {}
    for module, library in _LIBRARIES.items():
        try:
            import_module(module)
        except ImportError as error:
            errors[library] = str(error)
    if not errors:
        return ""
    names, packages = (", ".join(words) for words in zip(*errors))
    return tr(
        "Lightning Locator needs {names}, which the Python of QGIS cannot load ({cause}). Install {packages} with "
        "your system's package manager, or with OSGeo4W Setup on Windows, and restart QGIS. On macOS, reinstall QGIS "
        "from qgis.org. Do not use pip, whose copies can crash QGIS.",
        names=names,
        packages=packages,
        cause=next(iter(errors.values())).strip().split("\n")[-1],
    )
