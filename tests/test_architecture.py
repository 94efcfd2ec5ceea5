import ast
import subprocess
import sys
from pathlib import Path

import ucwhittle_ref

PACKAGE = Path(ucwhittle_ref.__file__).parent
OUTSIDE = {path.name for path in PACKAGE.iterdir() if path.is_dir()} - {"optimism"}
INPUT_AND_OUTPUT = {"csv", "io", "joblib", "json", "matplotlib", "pathlib", "rich", "typer"}


def test_paper_modules_import_only_paper_modules_and_do_no_input_or_output():
    paper = [*PACKAGE.glob("[!_]*.py"), *PACKAGE.glob("optimism/**/*.py")]
    assert len(paper) > 15
    for path in paper:
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                names = [getattr(node, "module", None) or "", *(a.name for a in node.names)]
                parts = {part for name in names for part in name.split(".")}
                assert not parts & (OUTSIDE | INPUT_AND_OUTPUT), path.name


def test_importing_is_light_and_changes_no_global_state():
    code = """
import sys, warnings, numpy
before = numpy.geterr(), numpy.get_printoptions(), list(warnings.filters)
import ucwhittle_ref
assert before == (numpy.geterr(), numpy.get_printoptions(), warnings.filters)
import ucwhittle_ref.cli
heavy = {"cvxpy", "hypothesis", "matplotlib", "pyscipopt", "scipy"} & set(sys.modules)
assert not heavy, heavy
"""
    subprocess.run([sys.executable, "-c", code], check=True)
