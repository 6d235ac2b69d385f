"""What the user has chosen about one table. All of it is kept in the dialog's parameters, and nowhere else."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

from qgis.core import QgsProcessingContext

from ...solver import InputError
from ..reading import columns, raw_value
from ..running import READ_AS, TableParameters


class Choices:
    """`wrappers` are Processing's holders of the values, by the parameters' names."""

    def __init__(self, table: TableParameters, wrappers: dict[str, Any], context: QgsProcessingContext) -> None:
        self.table, self._context = table, context
        self._names = {key: parameter.name() for key, parameter in table.all.items()}
        names = [table.name, f"{table.name}_FOLDER", *self._names.values()]
        self.wrappers = {name: wrappers[name] for name in names if name in wrappers}

    def values(self) -> dict[str, Any]:
        return {name: wrapper.parameterValue() for name, wrapper in self.wrappers.items()}

    @property
    def has_table(self) -> bool:
        return raw_value(self.wrappers[self.table.name].parameterValue(), self._context) is not None

    def wrapper(self, key: str) -> Any:
        return self.wrappers[self._names[key]]

    def get(self, key: str) -> Any:
        """None if it is empty."""
        return raw_value(self.wrapper(key).parameterValue(), self._context)

    def set(self, key: str, value: Any) -> None:
        self.wrapper(key).setParameterValue(value, self._context)

    def changed(self) -> list[str]:
        """The keys of the parameters that are not at their defaults."""
        return [key for key, one in self.table.all.items() if (self.get(key) or None) != (one.defaultValue() or None)]

    def reset(self) -> None:
        for key in self.changed():
            self.set(key, self.table.all[key].defaultValue())

    def _read_as(self) -> dict[str, str]:
        with suppress(InputError):  # the preview says what is wrong with it
            return columns.other_names(self.get(READ_AS) or "")
        return {}

    def header_of(self, name: str) -> str:
        """The file's own header for a column of the preview."""
        return next((old for old, new in self._read_as().items() if columns.renamed(old, new) == name), name)

    def role_of(self, header: str) -> str:
        """Empty if none was chosen."""
        other = self._read_as().get(header, "")
        return next((key for key in self.table.columns if self.get(key) == (other or header)), other)

    def set_role(self, header: str, role: str) -> None:
        """It takes the role from any other column. An empty role leaves the column to be found."""
        read_as = self._read_as()
        names = header, read_as.pop(header, header)
        for key in self.table.columns:
            if key == role or self.get(key) in names:
                self.set(key, header if key == role else None)
        if role and role not in self.table.columns:
            read_as = {old: new for old, new in read_as.items() if new != role or role == columns.NOT_READ}
            read_as[header] = role
        if ", " in role:  # both coordinates
            for key in ("LON", "LAT"):
                self.set(key, None)
        self.set(READ_AS, columns.other_names_text(read_as))
