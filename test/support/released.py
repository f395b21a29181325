"""Describes what programs can see of mrta, and finds what has gone since a description was made.

Only public names are imported, so this runs on any version. See test/released/README.md.
"""

import dataclasses
import inspect
import json
import math
import os
from collections.abc import Mapping
from enum import Enum
from pathlib import Path
from random import Random

import click

FOLDER = Path(__file__).parents[1] / "released"
RECORDING = os.environ.get("MRTA_RECORD_SURFACE") == "1"
_NEEDED = "<required>"
_BY_POSITION = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


def recorded(name, now):
    """The released description of that name, which is `now()` while recording."""
    path = FOLDER / "recorded" / f"{name}.json"
    if RECORDING:
        path.parent.mkdir(exist_ok=True)
        path.write_text(_laid_out(now(), "") + "\n", encoding="utf-8")
    return json.loads(path.read_text(encoding="utf-8"))


def _laid_out(value, indent):
    flat = json.dumps(value, ensure_ascii=False)
    if len(flat) < 160 or not isinstance(value, dict | list):
        return flat
    deeper = f"{indent} "
    if isinstance(value, list):
        return "[\n" + ",\n".join(deeper + _laid_out(v, deeper) for v in value) + f"\n{indent}]"
    lines = (f"{deeper}{json.dumps(key)}: {_laid_out(v, deeper)}" for key, v in value.items())
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"


def lost(was, now, path=""):
    """Where JSON data differs from what it was. Keys may be added."""
    if isinstance(was, dict) and isinstance(now, dict):
        gone = [f"{path}.{key} is gone" for key in was if key not in now]
        return gone + [x for k in was if k in now for x in lost(was[k], now[k], f"{path}.{k}")]
    if isinstance(was, list) and isinstance(now, list) and len(was) == len(now):
        return [x for i, one in enumerate(was) for x in lost(one, now[i], f"{path}[{i}]")]
    close = isinstance(was, float) and isinstance(now, int | float) and math.isclose(was, now)
    return [] if close or was == now else [f"{path} was {was!r} and is {now!r}"]


def json_keys(data, path=""):
    """Every key's path with the JSON type of its value; null says nothing about the type."""
    kinds = {dict: "object", list: "array", str: "string", bool: "boolean"}
    found = {path} if data is None else {path, f"{path}: {kinds.get(type(data), 'number')}"}
    if isinstance(data, dict):
        found = found.union(*(json_keys(value, f"{path}.{key}") for key, value in data.items()))
    elif isinstance(data, list):
        found = found.union(*(json_keys(value, f"{path}[]") for value in data))
    return found


def lost_keys(name, data):
    keys = json_keys(data)
    brief = sorted(key for key in keys if not any(k.startswith(f"{key}: ") for k in keys))
    return sorted(set(recorded(name, lambda: brief)) - keys)


def signature(function):
    """[name, kind, default] for each parameter."""
    return [
        [one.name, one.kind.name, _NEEDED if one.default is one.empty else repr(one.default)]
        for one in inspect.signature(function).parameters.values()
    ]


def broken_calls(was, now, path):
    """Why a call that fitted the signature `was` may not fit `now`, or mean something else."""
    faults, by_name = [], {one[0]: one for one in now}
    for index, (name, kind, default) in enumerate(was):
        if name not in by_name:
            faults.append(f"{path}({name}) is gone")
        elif kind in _BY_POSITION and (index >= len(now) or now[index][:2] != [name, kind]):
            faults.append(f"{path}({name}) has moved")
        elif default not in (_NEEDED, by_name[name][2]):
            faults.append(f"{path}({name}) had the default {default}")
    known = {one[0] for one in was}
    return faults + [
        f"{path}({name}) is new and required"
        for name, kind, default in now
        if name not in known and default == _NEEDED and not kind.startswith("VAR")
    ]


def members(thing, values, like=None):
    """An object's public members, all the way down: their values, or else just their types.

    Given an earlier description, only the members that it is `like` are looked at.
    """
    if isinstance(thing, Enum):
        return members(thing.value, values)
    if thing is None or isinstance(thing, str | bool | int | float):
        kind = "number" if isinstance(thing, int | float) else type(thing).__name__
        return thing if values else kind
    if isinstance(thing, Random | Path):
        return "Random" if isinstance(thing, Random) else "Path"
    if inspect.isroutine(thing):
        return {"()": signature(thing)}
    if isinstance(thing, Mapping):
        keys = (
            like.get("{}", {}) if isinstance(like, dict) else list(thing)[: None if values else 1]
        )
        inner = keys if isinstance(keys, dict) else {}
        return {"{}": {k: members(thing[k], values, inner.get(k)) for k in keys if k in thing}}
    if isinstance(thing, set | frozenset):
        thing = sorted(thing)
    if isinstance(thing, list | tuple) and not hasattr(thing, "_fields"):
        likes = like if isinstance(like, list) else []
        return [
            members(item, values, likes[index] if index < len(likes) else None)
            for index, item in enumerate(thing[: None if values else 1])
        ]
    if hasattr(thing, "shape"):
        return list(thing.shape) if values else "array"
    if not isinstance(like, dict):
        inherited = dir(tuple) if isinstance(thing, tuple) else ()
        like = {n: None for n in dir(thing) if not n.startswith("_") and n not in inherited}
        if values:
            like = {name: None for name in like if not inspect.isroutine(getattr(thing, name))}
    found = {n: members(getattr(thing, n), values, like[n]) for n in like if hasattr(thing, n)}
    if isinstance(thing, tuple):
        found["[]"] = {str(index): name for index, name in enumerate(thing._fields)}
    elif dataclasses.is_dataclass(thing) and not values:
        # What dataclasses.replace and dataclasses.asdict know.
        found["fields"] = {field.name: True for field in dataclasses.fields(thing)}
    return found


def lost_members(name, thing, values=False):
    was = recorded(name, lambda: members(thing, values))
    return lost(was, _with_old_calls(was, members(thing, values, was)))


def _with_old_calls(was, now):
    """`now`, with the signature of `was` wherever the new one takes all the old calls."""
    if isinstance(was, list) and isinstance(now, list) and len(was) == len(now):
        return list(map(_with_old_calls, was, now))
    if not (isinstance(was, dict) and isinstance(now, dict)):
        return now
    if "()" in was and "()" in now:
        return now if broken_calls(was["()"], now["()"], "") else was
    return {key: _with_old_calls(was.get(key), value) for key, value in now.items()}


def lost_signatures(name, functions):
    now = {path: signature(function) for path, function in functions.items()}
    was = recorded(name, lambda: now)
    return [fault for path in was for fault in broken_calls(was[path], now[path], path)]


def flags(command):
    """Each flag or argument of a click command: how it is used, and its default."""
    found, position = {}, 0
    for one in command.params:
        default = one.default if isinstance(one.default, str | bool | int | float) else None
        use = {"takes": 0 if getattr(one, "is_flag", False) else one.nargs}
        use |= {"default": str(default) if default else None}
        use |= {"optional": True} if not one.required else {}
        use |= {"repeats": True} if one.multiple else {}
        if choices := getattr(one.type, "choices", None):
            use["choices"] = dict.fromkeys(choices, True)
        if isinstance(one, click.Argument):
            position += 1
            found[f"argument {position}"] = use
        else:
            found |= dict.fromkeys([*one.opts, *one.secondary_opts], use)
    return found


def lost_flags(name, verbs):
    command = main_command()
    now = {verb: flags(command.get_command(click.Context(command), verb)) for verb in verbs}
    was = recorded(name, lambda: now)
    for verb in was:
        for flag, use in now[verb].items():
            assert use.get("optional") or flag in was[verb], f"{verb} {flag} is new and required"
            # The default of --release was 0.0, and "0" means the same.
            with_default = was[verb].get(flag, use)["default"]
            if _number(use["default"]) == _number(with_default):
                use["default"] = with_default
    return lost(was, now)


def _number(text):
    try:
        return float(text or 0)
    except ValueError:
        return text


def main_command():
    """The group that `python -m mrta` runs, wherever its module is."""
    import runpy
    from unittest import mock

    with mock.patch.object(click.Group, "main", autospec=True) as main:
        runpy.run_module("mrta", run_name="__main__")
    return main.call_args.args[0]
