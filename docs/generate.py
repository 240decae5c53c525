"""Write the JSON Schemas and the catalogue of solvers from the code: python docs/generate.py"""

import json
from pathlib import Path

import taktline
from taktline.catalogue import entry

DOCS = Path(__file__).parent
MARK = "<!-- Written by generate.py from here on. -->\n"


def pages() -> dict[Path, str]:
    plugins = taktline.Plugins()
    rows = ["", "| Solver | What it is | Exact | Options |", "| --- | --- | --- | --- |"]
    for solver in (entry(plugins, name) for name in sorted(plugins.solvers)):
        if solver["package"] == "taktline":
            options = "<br>".join(f"`{option['name']}` {option['help']}".strip() for option in solver["options"])
            rows.append(
                f"| `{solver['name']}` | {solver['summary']} | {'yes' if solver['exact'] else 'no'} | {options} |"
            )
    introduction = (DOCS / "solvers.md").read_text(encoding="utf-8").partition(MARK)[0]
    return {
        DOCS / "solvers.md": introduction + MARK + "\n".join(rows) + "\n",
        DOCS / "schemas" / "problem.json": json.dumps(taktline.Problem.model_json_schema(), indent=2) + "\n",
        DOCS / "schemas" / "result.json": json.dumps(taktline.Result.model_json_schema(), indent=2) + "\n",
    }


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")
