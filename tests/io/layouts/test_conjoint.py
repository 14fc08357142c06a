"""Choice tasks, part-worths and products, against the tastes that they were made from."""

import numpy as np
import pytest
from scipy.special import softmax

import itempricing as ip
from itempricing._io.demand_files import read_history
from itempricing._io.formats.sources import Dialect
from itempricing._io.layouts.reading import Hints

pd = pytest.importorskip("pandas")

PRODUCTS = "item,brand,litres,organic,cost,rival\nOurs,Fir,2,yes,3,\nTheirs,Oak,1,no,,6\n"
WORTHS = pd.DataFrame(
    [
        [7, 0.6, 0.8, -0.8, -0.3, 0.3, 1.0, 0.0, -1.0, 0.5],
        [8, 0.5, -0.2, 0.2, -1.1, 1.1, 2.0, 0.0, -2.0, -1.0],
        [9, 0.7, 0.4, -0.4, 0.5, -0.5, 0.4, 0.0, -0.4, 0.1],
    ],
    columns=["Respondent", "RLH", "Fir", "Oak", "Can", "Jar", "$4", "$6", "$8", "NONE"],
)
SHELF = pd.DataFrame(
    {"task": 1, "brand": ["Fir", "Oak", None], "pack": ["Jar", "Can", None], "price": [4, 8, 0]}
)


def simulated(n_respondents=6):
    """Tasks of three products and "none", and each row's true chance."""
    rng = np.random.default_rng(0)
    respondent, task, option = np.indices((n_respondents, 8, 4)).reshape(3, -1) + 1
    size = len(task)
    rows = pd.DataFrame({"respondent": respondent, "task": task, "option": option})
    rows["brand"] = np.where(option == 4, "none", rng.choice(["Fir", "Oak"], size))
    rows["litres"] = rng.choice([1, 2, 5], size) * (option < 4)
    rows["organic"] = rng.choice([0, 1], size) * (option < 4)
    rows["price"] = rng.choice([4, 6, 8], size) * (option < 4)
    utility = rows.brand.map({"Fir": 3, "Oak": 2, "none": 0}) + 0.3 * rows.litres + rows.organic
    utility = (utility - 0.6 * rows.price).to_numpy().reshape(-1, 4)
    best = (utility + rng.gumbel(size=utility.shape)).argmax(axis=1)
    return rows.assign(chosen=(option - 1 == best.repeat(4)) * 1), softmax(utility, axis=1).ravel()


TASKS = simulated()[0]
IS_NONE = TASKS.option == 4


def study_of(data, items=None, **columns):
    return read_history(data, Dialect(), Hints(columns), items).study


def written(tmp_path, text, name="products.csv"):
    (tmp_path / name).write_text(text)
    return tmp_path / name


def test_predictions_are_near_the_true_chances_for_strangers_and_any_order_of_rows():
    tasks, truth = simulated(150)
    demand = ip.fit_demand(tasks, threads=1)
    rows = tasks.drop(columns="chosen").sample(frac=1, random_state=0).query("respondent < 4")
    for asked in rows, rows.assign(respondent=rows.respondent + 1000):
        assert np.abs(demand.predict(asked) - truth[rows.index]).mean() < 0.07


def emptied(rows):
    return rows.assign(
        **{x: rows[x].mask(IS_NONE) for x in ("brand", "litres", "organic", "price")}
    )


@pytest.mark.parametrize(
    "rows",
    [
        TASKS.sample(frac=1, random_state=1),
        TASKS.rename(columns={"respondent": "id", "task": "obsID", "option": "alt"}),
        TASKS.assign(task=TASKS.respondent * 8 + TASKS.task).rename(columns={"task": "chid"}),
        TASKS.assign(chosen=TASKS.chosen == 1, organic=TASKS.organic == 1),
        TASKS.assign(chosen=TASKS.chosen.map({1: "Yes", 0: ""})),
        TASKS.assign(chosen=TASKS.option[TASKS.chosen == 1].to_numpy().repeat(4)),
        TASKS.drop(columns="option").rename(columns={"brand": "alt", "chosen": "choice"}),
        TASKS.assign(no_choice=IS_NONE * 1, brand=TASKS.brand.replace("none", "Fir")),
        TASKS.assign(price=TASKS.price.map("${}.00".format)),
        TASKS.astype({"option": float, "task": float}),
        emptied(TASKS),
    ],
)
@pytest.mark.parametrize("as_file", [False, True])
def test_other_forms_give_the_same_tasks(tmp_path, rows, as_file):
    expected = study_of(TASKS).answers
    found = study_of(written(tmp_path, rows.to_csv(index=False)) if as_file else rows).answers
    np.testing.assert_array_equal(found.attributes, expected.attributes)
    np.testing.assert_array_equal(found.task_starts, expected.task_starts)
    np.testing.assert_array_equal(
        found.attributes[found.is_chosen], expected.attributes[expected.is_chosen]
    )


def test_tasks_may_differ_in_size():
    rows = TASKS[(TASKS.chosen == 1) | (TASKS.option > TASKS.task % 3)]
    sizes = rows.groupby(["respondent", "task"]).size()
    assert np.diff(study_of(rows).answers.task_starts).tolist() == sizes.tolist()


def test_a_weight_is_the_respondents_unless_it_differs_within_a_task():
    assert study_of(TASKS.assign(weight=TASKS.respondent)).weights.tolist() == [1, 2, 3, 4, 5, 6]
    study = study_of(TASKS.rename(columns={"litres": "weight"}))
    assert study.weights is None
    assert [x.name for x in study.coding.attributes] == ["brand", "weight", "organic"]


def test_a_level_called_none_is_a_product_and_a_trait_is_no_attribute():
    rows = TASKS.assign(lid=np.where(TASKS.option == 1, "cork", "none"), age=TASKS.respondent)
    with pytest.warns(UserWarning, match="ignored 'age'"):
        study = study_of(rows)
    assert study.coding.attributes[-1].levels == ("cork", "none")
    assert study.answers.attributes[:, -1].sum() == IS_NONE.sum()


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (
            TASKS.assign(chosen=TASKS.chosen * (TASKS.task != 3)),
            "task '3' of respondent '1' has no",
        ),
        (TASKS.assign(chosen=TASKS.chosen | (TASKS.respondent == 2)), "'2' has two or more"),
        (TASKS[TASKS.chosen == 1], "only one option"),
        (TASKS.assign(chosen=TASKS.chosen * 2), "neither yes nor no"),
        (TASKS.assign(price=5), "prices never differ"),
        (TASKS.drop(columns="price"), "no column 'price'"),
        (TASKS.assign(weights=TASKS.task), "one weight"),
        (WORTHS * ([1, 1] + [60] * 8), "zero-centred diffs"),
        (WORTHS.assign(Respondent=7), "listed twice"),
    ],
)
def test_a_bad_survey_is_refused(rows, message):
    with pytest.raises(ip.InputError, match=message):
        ip.fit_demand(rows)


def test_products_are_coded_as_the_survey_is(tmp_path):
    products = study_of(TASKS, written(tmp_path, PRODUCTS)).products
    assert products.attributes.tolist() == [[0, 1, 1, 0], [1, 0, 0, 0]]
    assert products.rules.rivals().tolist() == [False, True]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Oak", "Elm", "line 3, column 'brand': the survey never showed the level 'Elm'"),
        ("Fir,2", "Fir,9", "never showed 9 for 'litres'"),
        ("organic", "bio", "no column 'organic'"),
        (",,6", ",2,6", "both a cost and a rival's price"),
    ],
)
def test_bad_products_are_refused(tmp_path, old, new, message):
    with pytest.raises(ip.InputError, match=message):
        ip.fit_demand(TASKS, items=written(tmp_path, PRODUCTS.replace(old, new)))


@pytest.mark.parametrize(
    "export",
    [
        WORTHS,
        WORTHS.drop(columns="RLH"),
        WORTHS.rename(columns=lambda x: x.replace("$", "Price: ")),
        WORTHS.drop(columns=["$4", "$6", "$8"]).assign(**{"Price (4; 6; 8)": WORTHS["$8"] / 2}),
    ],
)
def test_part_worths_give_the_logit_of_their_sums(export):
    totals = [WORTHS.Fir + WORTHS.Jar + WORTHS["$4"], WORTHS.Oak + WORTHS.Can + WORTHS["$8"]]
    expected = softmax([*totals, WORTHS.NONE], axis=0)
    demand = ip.fit_demand(export)
    assert demand.predict(SHELF.assign(respondent=8)) == pytest.approx(expected[:, 1])


def test_a_respondent_who_prefers_a_higher_price_is_constrained_and_counted():
    export = WORTHS.copy()
    export.loc[0, ["$4", "$8"]] = [-1, 1]
    demand = ip.fit_demand(export)
    assert demand.draws[0, :, 0] == pytest.approx([-0.2, -1, -0.2])
    assert any(note.startswith("1 of 3 respondents would prefer") for note in demand.notes)


def test_a_linear_price_needs_the_products_limits(tmp_path):
    export = WORTHS.drop(columns=["$4", "$6", "$8"]).assign(Price=-0.5)
    products = "item,brand,pack,cost,max\nOurs,Fir,Jar,1,"
    with pytest.raises(ip.InputError, match="'Ours' has no max"):
        ip.fit_demand(export, items=written(tmp_path, products))
    coding = study_of(export, written(tmp_path, products + "9")).coding
    assert coding.highest_price == 9
    assert [attribute.name for attribute in coding.attributes] == ["brand", "pack"]


def test_a_chain_that_is_cut_short_is_noted():
    assert any("converged" in note for note in ip.fit_demand(TASKS, time_limit=1e-9).notes)


@pytest.mark.parametrize("rows", [TASKS, WORTHS])
def test_read_stops_and_names_recommend(tmp_path, rows):
    with pytest.raises(ip.InputError, match=r"conjoint survey.*itempricing recommend"):
        ip.read(written(tmp_path, rows.to_csv(index=False)), takes="one")
