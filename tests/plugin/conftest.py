import headless
import pytest


@pytest.fixture(scope="session", autouse=True)
def plugin(qgis_app, qgis_processing):
    loaded = headless.import_plugin().classFactory(None)
    loaded.initProcessing()
    yield loaded
    loaded.unload()
