from emgbench.models.feature_store import FeatureStore
from tests.toys import toy_dataset


def test_a_remembered_slot_follows_all_that_a_dataset_does_to_a_signal():
    plain, store = toy_dataset(2).pinned(), FeatureStore(len)
    on_the_left = plain.replace(
        table=plain.table.assign(side="left"), context_columns=["side"], hidden_columns=()
    )
    forms = [plain, plain.treated(), plain.treated(steadied=True), on_the_left]
    forms.append(plain.replace(mains=16.7))
    found = [list(store.slots(each)) for each in forms]
    assert found == [[store.slot(each.source(r)) for r in range(len(each))] for each in forms]
    assert len({slots[0] for slots in found}) == len(forms)
