"""Keeping the bundle that a run solved, since its name may be rebuilt tomorrow.

Runs in one folder share one copy of each content, in `.bundles` beside them.
"""

import shutil
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from dgcc.bundle.load import load
from dgcc.bundle.manifest import read_manifest
from dgcc.bundle.schema import EDGES, MANIFEST, NODES
from dgcc.errors import BundleError, InputError
from dgcc.model.instance import Instance
from dgcc.results.run import Run
from dgcc.storage import atomic_folder, sha256
from dgcc.text import slug

KEPT = ".bundles"


def kept_path(runs_folder: Path, content_hash: str) -> Path:
    """Where the runs in a folder keep the bundle of that content."""
    return runs_folder / KEPT / slug(content_hash)[:16]


def keep_bundle(bundle: Path, content_hash: str, runs_folder: Path) -> None:
    """See to it that the folder has a whole copy of the bundle."""
    target = kept_path(runs_folder, content_hash)
    if _is_whole(target, content_hash):
        return
    try:
        with atomic_folder(target, replace=target.exists()) as draft:
            for name in (MANIFEST, NODES, EDGES):
                shutil.copyfile(bundle / name, draft / name)
            if not _is_whole(draft, content_hash):
                raise BundleError(f"{bundle} was rebuilt just now; run the command again")
    except InputError:
        if not _is_whole(target, content_hash):  # another seed may have got there first
            raise


def load_solved_bundle(run: Run, named: Path | None = None) -> Instance:
    """The very bundle that the run solved: as `named`, the kept copy, or the unchanged original."""
    if named:
        instance = load(named)
        if fault := hash_fault(run, instance):
            raise InputError(fault)
        return instance
    kept = kept_path(run.path.resolve().parent, run.content_hash)
    for path in (kept, run.path / run.bundle.path):
        with suppress(BundleError):
            instance = load(path)
            if instance.content_hash == run.content_hash:
                return replace(instance, name=run.bundle.name)
    raise BundleError(
        f"cannot find the bundle that {run.path} solved ({run.bundle.name}, content "
        f"{run.content_hash[:12]}): {kept} is {'damaged' if kept.exists() else 'missing'}; "
        f"name the bundle, or move {KEPT} along with the run"
    )


def hash_fault(run: Run, instance: Instance) -> str | None:
    """Why the instance is not what the run solved, if it is not."""
    if instance.content_hash == run.content_hash:
        return None
    return (
        f"the run solved {run.bundle.name} with content hash {run.content_hash[:12]}, but "
        f"{instance.name} has {instance.content_hash[:12]}; leave the bundle out to use the copy "
        "kept beside the run"
    )


def _is_whole(folder: Path, content_hash: str) -> bool:
    try:
        manifest = read_manifest(folder)
        return manifest["content_hash"] == content_hash and all(
            manifest["files"][name]["sha256"] == sha256(folder / name) for name in (NODES, EDGES)
        )
    except (BundleError, OSError, KeyError, TypeError):
        return False
