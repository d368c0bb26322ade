"""One member's own spec, out of that of a fleet."""

import zlib
from collections.abc import Iterator
from typing import Any

from loadspec.base.document import merge
from loadspec.base.findings import Finding, KeyPath, suggest
from loadspec.base.schema import as_list

Content = dict[str, Any]


def _blocks(value: Any, path: KeyPath = ()) -> Iterator[tuple[KeyPath, Content]]:
    if isinstance(value, dict):
        yield path, value
        for key, own in value.items():
            yield from _blocks(own, (*path, key))


def check_fleet(content: Content) -> Iterator[Finding]:
    dimension, dimensions = content["fleet"], content.get("dimensions", {})
    if dimension not in dimensions:
        yield Finding(
            "undefined-name", f"no dimension is named '{dimension}'. {suggest(dimension, dimensions)}", ("fleet",)
        )
    for path, block in _blocks(content.get("variables", {}), ("variables",)):
        if dimension in as_list(block.get("over")):
            message = "a fleet's members run apart, so nothing can span them. Add up their results, or remove `fleet`."
            yield Finding("fleet", message, (*path, "over"))


def distinct_members(content: Content) -> list[str]:
    """The first member, and those that have settings of their own."""
    first, *others = content["dimensions"][content["fleet"]]
    named = {part for _, block in _blocks(content) for key in block for part in key.split(".")}
    return [first, *(own for own in others if own in named)]


def member_content(content: Content, member: str) -> Content:
    """The spec without the fleet's dimension: with the member's files, overrides and a seed of its own."""
    dimension, members = content["fleet"], set(content["dimensions"][content["fleet"]])

    def own_key(key: str, skip: int) -> str | None:
        """A name without the member, or `None` if it is another's."""
        parts = key.split(".")
        picked = members.intersection(parts[skip:])
        return None if picked - {member} else ".".join(parts[:skip] + [own for own in parts[skip:] if own != member])

    def narrowed(value: Any, path: KeyPath) -> Any:
        if isinstance(value, str):
            return value.replace(f"{{{dimension}}}", member) if path[0] == "data" else value
        if isinstance(value, list):
            if path[-1] == "outputs":
                return list(filter(None, (own_key(own, 1) for own in value)))
            return [narrowed(own, path) for own in value if path[-1] != "by" or own != dimension]
        if not isinstance(value, dict):
            return value
        by_member = path[-1:] == ("overrides",) or path[-1:] in (("columns",), ("set",), ("measures",))
        keys = {
            key: own_key(key, path[-1] != "overrides") if by_member else key
            for key in sorted(value, key=lambda key: by_member and key.count("."))
        }
        block = {name: narrowed(value[key], (*path, key)) for key, name in keys.items() if name is not None}
        return merge(block, block["overrides"].pop("", {})) if "overrides" in block else block

    dimensions = {name: own for name, own in content["dimensions"].items() if name != dimension}
    own: Content = narrowed({key: own for key, own in content.items() if key not in ("fleet", "dimensions")}, ())
    own["data"] = {name: entry for name, entry in own.get("data", {}).items() if entry["columns"]}
    if draws := own.get("simulate", {}).get("draws"):
        draws["seed"] = draws.get("seed", 0) * 2**32 + zlib.crc32(member.encode())
    return own | {"dimensions": dimensions}
