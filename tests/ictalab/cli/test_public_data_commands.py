import json

import pytest

from tests.support.physionet import CHBMIT, SIENA_SEIZURES


def test_fetch_shows_the_terms_first_and_says_what_arrived(ictalab, physionet, tmp_path):
    terms = ictalab("fetch", "chbmit", "--terms")
    assert "Open Data Commons Attribution" in terms.out
    assert not physionet.requests

    physionet.faults[f"{CHBMIT}/chb01/chb01_03.edf"] = ["damage"]
    done = ictalab("fetch", "chbmit", tmp_path, "--patient", "chb01,chb21", "--json")
    assert done.err.startswith(terms.out)
    assert "warning: chb01/chb01_03.edf arrived damaged" in done.err
    found = json.loads(done.out)
    assert (found["recordings"], found["people"], found["seizures"]) == (3, 1, 2)
    assert found["same_person"] == {"chb21": "chb01"}

    refused = ictalab("fetch", "chbmit", tmp_path, "--patient", "chb99")
    assert refused.status == 2
    assert "no patient “chb99”. It has chb01, chb02" in refused.err


def test_reproduce_gives_the_figures_of_evaluate_beside_the_papers(ictalab, physionet, tmp_path):
    patients = ["PN01", "PN06", "PN14"]
    fetched = ictalab("fetch", "siena", tmp_path, "--patient", ",".join(patients))
    assert f"ictalab import {tmp_path} --clock-start=recording" in fetched.out
    method = ("--method", "ggd-bands", "--workers", 1)
    done = json.loads(ictalab("reproduce", tmp_path, *method, "--json").out)
    assert done["warnings"][0].startswith(f"Only 3 of the {len(SIENA_SEIZURES)} recordings")
    result = done["methods"]["ggd-bands"]
    alone = ictalab("evaluate", tmp_path, *method, "--clock-start=recording", "--json")
    assert list(result["honest"]["patients"]) == patients
    assert result["honest"]["window"] == json.loads(alone.out)["window"]
    assert result["as_published"]["protocol"] == "as-published"
    assert not result["honest"]["optimistic"]

    lines = ictalab("reproduce", tmp_path, *method).out.splitlines()
    row = next(line for line in lines if line.startswith("  Specificity"))
    ours = [f"{result[run]['window']['specificity']:.1%}" for run in ("honest", "as_published")]
    cells = [cell.strip() for cell in row.split("   ") if cell.strip()]
    assert [cell.split()[0] for cell in cells[1:3]] == ours
    assert cells[3] == "79.0% to 92.0%"


@pytest.mark.parametrize("flag", ["--team", "--data-dir"])
def test_fetch_refuses_a_place_without_a_study(ictalab, physionet, tmp_path, flag):
    assert "name it with --study" in ictalab("fetch", "siena", tmp_path, flag, tmp_path).err
    assert not physionet.requests


def test_reproduce_says_why_nothing_can_run(ictalab, physionet, tmp_path):
    ictalab("fetch", "chbmit", tmp_path, "--patient", "chb24")
    (tmp_path / "chb24/chb24-summary.txt").unlink()
    done = ictalab("reproduce", tmp_path, "--method", "ggd-bands", "--method", "boosted")
    assert done.status == 2
    assert done.out.count("It cannot run on these recordings.") == 2
