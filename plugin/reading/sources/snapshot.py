"""An input as it stood when the run began. A layer belongs to the main thread, so the work uses only this."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from osgeo import ogr
from qgis.core import (
    QgsDataSourceUri,
    QgsExpressionContext,
    QgsFeature,
    QgsFeatureRequest,
    QgsFields,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProperty,
    QgsProviderRegistry,
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
)
from qgis.PyQt.QtCore import QVariant

from ...common import Location, postgres_location
from ..tables import is_empty
from .textfile import TEXT_SUFFIXES


def raw_value(value: Any, context: QgsProcessingContext) -> Any:
    """A parameter's value with any expression worked out; None if it is empty."""
    if isinstance(value, QgsProcessingFeatureSourceDefinition):
        value = value.source
    if isinstance(value, QgsProcessingOutputLayerDefinition):
        value = value.sink
    if isinstance(value, QgsProperty):
        value = value.value(context.expressionContext())[0]
    return None if is_empty(value) or isinstance(value, QVariant) else value


def _is_narrowed(value: Any) -> bool:
    return isinstance(value, QgsProcessingFeatureSourceDefinition) and bool(
        value.selectedFeaturesOnly or value.featureLimit >= 0 or getattr(value, "filterExpression", "")
    )


def text_path(value: Any, context: QgsProcessingContext) -> Path | None:
    """The text file that a parameter names outright. QGIS need not be able to open it."""
    name = raw_value(value, context)
    if _is_narrowed(value) or not isinstance(name, str) or Path(name).suffix.lower() not in TEXT_SUFFIXES:
        return None
    is_mapinfo = name.lower().endswith(".tab") and any(Path(name).with_suffix(s).exists() for s in (".dat", ".DAT"))
    return Path(name) if Path(name).is_file() and not is_mapinfo else None


class LayerSnapshot:
    """A layer's features and settings. It outlives the layer. `value` may narrow it to a selection."""

    def __init__(self, layer: QgsVectorLayer, value: Any = None, scope: QgsExpressionContext | None = None) -> None:
        self.title, self.uri, self.provider = layer.name(), layer.source(), layer.providerType()
        self.storage, self.encoding = layer.storageType(), layer.dataProvider().encoding()
        self.fields, self.stored_names = QgsFields(layer.fields()), layer.dataProvider().fields().names()
        self.added = [
            column
            for column in range(self.fields.count())
            if self.fields.fieldOrigin(column) != QgsFields.FieldOrigin.OriginProvider
        ]
        self.geometry, self.crs = layer.wkbType(), layer.crs() if layer.isSpatial() else None
        self.edited, self.count = layer.isModified(), layer.featureCount()
        self.narrowed = _is_narrowed(value)
        self.filtered = self.narrowed or bool(layer.subsetString())
        self.parts: dict[str, Any] = QgsProviderRegistry.instance().decodeUri(self.provider, self.uri)
        self.file = Path(self.parts["path"]) if self.parts.get("path") else None
        self._source, self._request = QgsVectorLayerFeatureSource(layer), QgsFeatureRequest()
        self._selected: set[int] | None = None
        self._limit: int | None = None
        if self.narrowed:
            self._narrow(layer, value, scope or QgsExpressionContext())

    def _narrow(self, layer: QgsVectorLayer, value: Any, scope: QgsExpressionContext) -> None:
        if value.selectedFeaturesOnly:
            self._selected = set(layer.selectedFeatureIds())
            self.count = len(self._selected)
            self._request.setFilterFids(layer.selectedFeatureIds())
        if expression := getattr(value, "filterExpression", ""):  # it takes the place of the ids in a request
            scope = QgsExpressionContext(scope)
            scope.appendScope(layer.createExpressionContextScope())
            self._request.setFilterExpression(expression).setExpressionContext(scope)
        if value.featureLimit >= 0:
            self._limit = value.featureLimit
            self.count = min(self.count, value.featureLimit)

    def features(self, geometry: bool = True) -> Iterator[QgsFeature]:
        request = QgsFeatureRequest(self._request)
        if not geometry and request.filterExpression() is None:
            request.setFlags(QgsFeatureRequest.Flag.NoGeometry)
        features = self._source.getFeatures(request)
        if self._selected is not None:
            features = (feature for feature in features if feature.id() in self._selected)
        return islice(features, self._limit)

    def location(self) -> Location | None:
        if self.provider == "postgres":
            return postgres_location(QgsDataSourceUri(self.uri))
        table = self.parts.get("layerName") or ""
        if self.storage in ("GPKG", "SQLite") and not table and self.file and self.file.is_file():
            dataset = ogr.Open(str(self.file))
            layer = dataset and dataset.GetLayer(self.parts.get("layerId") or 0)
            table = layer.GetName() if layer is not None else ""
        return Location(self.file, table) if self.file else None


class Input:
    """What a parameter stands for: a layer, a text file, or a name that is neither."""

    def __init__(self, value: Any, context: QgsProcessingContext, is_table: bool = True) -> None:
        """A text file's path is read as it stands, unless it is a layer of the project, which may have a filter."""
        given = layer = raw_value(value, context)
        self.text_file = text_path(value, context)
        if isinstance(given, str) and is_table:
            hint = QgsProcessingUtils.LayerHint.Vector
            layer = QgsProcessingUtils.mapLayerFromString(given, context, self.text_file is None, hint)
        usable = isinstance(layer, QgsVectorLayer) and layer.isValid()
        self.layer = LayerSnapshot(layer, value, context.expressionContext()) if usable else None
        self.name = given.name() if isinstance(given, QgsVectorLayer) else str(given or "")

    def location(self) -> Location | None:
        if self.layer is not None:
            return self.layer.location()
        return Location(Path(self.name)) if self.name else None
