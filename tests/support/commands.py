"""The installed command, in a real process."""

import json
import os
import subprocess
import sys

TAKTLINE = [sys.executable, "-m", "taktline"]


def taktline_command(*arguments, cwd=None, env=None):
    done = subprocess.run(
        [*TAKTLINE, *map(str, arguments)],
        capture_output=True,
        text=True,
        cwd=cwd,
        env={**os.environ, **(env or {})},
        timeout=300,
    )
    assert "Traceback" not in done.stderr, done.stderr
    return done


def taktline_json(*arguments, status=0, **keys):
    done = taktline_command(*arguments, "--json", **keys)
    assert done.returncode == status, done.stderr
    return json.loads(done.stdout)


def saved(document, path):
    path.write_text(document.to_json(), encoding="utf-8")
    return path


def installed(folder, name, source):
    """Lay a plugin out as pip would, and return the environment in which it is found."""
    (folder / f"{name}.py").write_text(source, encoding="utf-8")
    info = folder / f"{name}-1.0.dist-info"
    info.mkdir()
    (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text(f"[taktline]\n{name} = {name}\n")
    return {"PYTHONPATH": str(folder)}
