"""Runs the code of docs/guide.md as it is printed."""

import os
import re
import sys
from pathlib import Path

import matplotlib.image
import pytest

from harness import BUILD, MPIEXEC, ROOT, call, needs_python

SECTIONS = {
    section.split("\n")[0]: section
    for section in (ROOT / "docs/guide.md").read_text().split("\n## ")[1:]
    if "![" in section and "```" in section
}
# A scheduler that runs the job at once, on two ranks.
SBATCH = f"""sbatch() {{
  while [[ $1 == -* ]]; do shift; done
  SLURM_JOB_ID=1 ASOR_LAUNCHER="{MPIEXEC} -n 2" bash "$@"
}}
"""


def test_the_guide_has_its_jobs():
    assert len(SECTIONS) == 9


@needs_python
@pytest.mark.parametrize("heading", SECTIONS)
def test_a_job_ends_in_its_picture_and_prints_what_the_guide_says(heading):
    for folder in ("tools", "jobs"):
        Path(folder).symlink_to(ROOT / folder)
    Path("build").symlink_to(BUILD)
    path = os.pathsep.join([str(BUILD), str(Path(sys.executable).parent), os.environ["PATH"]])
    tables = "".join(re.findall(r"```text\n(.*?)```", SECTIONS[heading], re.DOTALL))
    script = printed = ""
    for language, code in re.findall(r"```(python|sh)\n(.*?)```", SECTIONS[heading], re.DOTALL):
        if language == "sh":
            call("bash", "-ec", SBATCH + code, env=os.environ | {"PATH": path})
            continue
        script += code
        printed = call(sys.executable, "-W", "error::RuntimeWarning", "-c", script).stdout
    comments = re.findall(r"^print\(.*  # (.*)$", script, re.MULTILINE)
    assert printed.split("\n\nseconds")[0].splitlines() == comments + tables.splitlines()
    picture = re.search(r"!\[.*\]\(images/(.*)\)", SECTIONS[heading])[1]
    assert matplotlib.image.imread(picture).std() > 0.05
