from ictal.figures.importance import head_map, shares_by


def electrodes(*channels):
    return shares_by({f"{name}|raw|SM1": 1 / len(channels) for name in channels})["electrode"]


def test_old_scalp_names_are_placed_on_the_head_and_numbered_contacts_are_not():
    scalp, depth = electrodes("F7-T3", "T3-T5"), electrodes("T1-T2", "T3-T4")
    assert scalp == {"T7": 0.5, "F7": 0.25, "P7": 0.25}
    assert head_map(scalp) is not None
    assert depth == dict.fromkeys(("T1", "T2", "T3", "T4"), 0.25)
    assert head_map(depth) is None
