"""What every result can do. Printing and plotting are the only calls to a higher layer."""

from collections.abc import Iterator, Mapping
from typing import Any

import attrs

SIMULATION_KEYS = ("simulated", "seed", "standard_error", "standard_errors")


class Result:
    """A plain record that prints as a table, and shows as one in a notebook."""

    __slots__ = ()

    def __str__(self) -> str:
        from fourfold.display import results

        return results.text(self, "table")

    def _repr_html_(self) -> str:
        from fourfold.display import results

        return results.text(self, "html")


@attrs.frozen(eq=False)
class Fields(Mapping[str, Any]):
    """A record that is also a mapping of its fields, so a list of them makes a data frame."""

    def __getitem__(self, name: str) -> Any:
        if name not in iter(self):
            raise KeyError(name)
        return getattr(self, name)

    def __iter__(self) -> Iterator[str]:
        return iter(attrs.fields_dict(type(self)))

    def __len__(self) -> int:
        return sum(1 for _ in self)


def draw(plot_name: str, result: Result, **options: Any) -> Any:
    from fourfold import plot

    return getattr(plot, plot_name)(result, **options)


def columns(rows: Any) -> dict[str, list[Any]]:
    """Mappings as columns, for `to_dict`."""
    flat = [flattened(row) for row in rows]
    return {name: [row[name] for row in flat] for name in (flat[0] if flat else ())}


def without_simulation(row: Mapping[str, Any]) -> dict[str, Any]:
    """A row without the keys that only a simulated figure has, if it is exact."""
    only_simulated = () if row["simulated"] else SIMULATION_KEYS
    return {name: value for name, value in row.items() if name not in only_simulated}


def flattened(row: Any) -> dict[str, Any]:
    """Spread a nested mapping over columns: {"at": {"p": 1}} becomes {"at_p": 1}."""
    flat: dict[str, Any] = {}
    for name, value in row.items():
        if isinstance(value, dict):
            flat |= {f"{name}_{inner}": each for inner, each in value.items()}
        else:
            flat[name] = value
    return flat
