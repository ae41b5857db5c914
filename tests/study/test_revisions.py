"""When a step or codec puts out something else, its revision must rise: else users keep stale results."""

import json
import re

import pytest
import recorded_outputs as outputs
from studies import ROOT

RECORD = "run `python tests/recorded_outputs.py`"


@pytest.fixture(scope="module")
def recorded():
    return json.loads(outputs.RECORDED.read_text())


def where_to_raise(case):
    name = case.split()[0]
    if name in outputs.CODECS:
        return f"CODEC_CHANGES['{name}'] in coding/revisions.py"
    sources = ROOT.glob("src/fringebench/stages/*/settings.py")
    (source,) = (path for path in sources if re.search(rf'Step\(\s*"{name}"', path.read_text()))
    return f"the `changes` of {name.upper()} in {source.relative_to(ROOT)}"


def check(found, recorded):
    """Of the steps, the first that fails is the one that changed."""
    assert found
    for case, new in found.items():
        old = recorded.get(case)
        assert old and old["revision"] == new["revision"], f"'{case}' has a new revision: {RECORD}."
        assert old.get("identity") == new.get("identity"), (
            f"'{case}' has another identity, so users' finished jobs would run again. A new setting must be "
            f"None where it does not apply. If an earlier step's revision rose, {RECORD}."
        )
        assert not outputs.unannounced(old, new), (
            f"'{case}' now gives {new['outputs']}, not {old['outputs']}. "
            f"If that is meant, add a Change to {where_to_raise(case)}, and {RECORD}."
        )


@pytest.mark.parametrize("name", outputs.CODECS)
def test_a_codec_gives_what_its_revision_gave(name, recorded, need_program):
    if name == "jbig":
        need_program("pbmtojbg")
    check(outputs.codec_outputs(name), recorded)


@pytest.mark.slow
def test_a_large_hologram_is_coded_as_its_revision_did(recorded):
    check(outputs.large_outputs(), recorded)


def test_scenes_are_what_their_revision_gave(recorded):
    check(outputs.scene_outputs(), recorded)


@pytest.mark.slow
def test_every_step_gives_what_its_revision_gave(tmp_path, recorded):
    found = outputs.step_outputs(tmp_path)
    sources = "".join(path.read_text() for path in ROOT.glob("src/fringebench/stages/*/settings.py"))
    assert {case.split()[0] for case in found} == set(re.findall(r'Step\(\s*"(\w+)"', sources))
    check(found, recorded)


def test_a_changed_output_names_the_revision_to_raise(recorded):
    case = "score_view dice/jpeg2000-ext/object/4/left/0.004"
    changed = json.loads(json.dumps(recorded[case]))
    changed["outputs"]["result"]["scores"]["psnr"] += 0.1
    with pytest.raises(AssertionError, match="SCORE_VIEW in src/fringebench/stages/benchmark/settings"):
        check({case: changed}, recorded)
