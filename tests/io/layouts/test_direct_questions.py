"""Gabor-Granger, Van Westendorp, bands, worded answers, and the exports of survey tools."""

import pickle

import numpy as np
import pytest
from typer.testing import CliRunner

import itempricing as ip
from itempricing._cli import app
from itempricing._market.market import data_of

pytestmark = pytest.mark.filterwarnings("ignore:.*left out")


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "in.csv").write_text(content.replace(" / ", "\n"), "utf-8")
        return ip.read(tmp_path / "in.csv", **options)

    return read


@pytest.mark.parametrize(
    "content",
    [
        "id,€4,€7.50,€9 / a,Yes,Yes,No / b,No,No,No / c,Yes,, / d,Yes,Yes,Yes",
        "id,4,7.5,9 / 1,1,1,0 / 2,0,0,0 / 3,1,0,0 / 4,1,1,1",
        "id,buy_at_9,buy_at_7_50,buy_at_4 / 1,2,1,1 / 2,2,2,2 / 3,2,2,1 / 4,1,1,1",
        "id,price4,price7.5,price9 / 1,5,4,3 / 2,3,1,1 / 3,4,2,1 / 4,5,5,4",
        "Timestamp,Would you buy 2 kg at $4?,And at $7.50?,What about $9? / "
        "1:00,Definitely,Probably would buy,Might or might not / 1:01,Probably not,, / "
        "1:02,Very likely,Unlikely,No / 1:03,yes,yes,yes",
        "id;4 €;7,50 €;9 € / 1;ja;ja;nein / 2;nein;nein;nein / 3;ja;nein;nein / 4;ja;ja;ja",
        "Participant,Price shown,Accepted / a,7.5,yes / b,4,no / a,9,no / c,4,yes / d,9,yes",
    ],
)
def test_a_value_is_the_highest_price_accepted(read, content):
    market = read(content)
    assert market.values.tolist() == [7.5, 0, 4, 9]
    assert "Gabor-Granger" in market.source


def test_a_ladder_counts_odd_responses(read):
    market = read("id,$1,$2,weight / 1,no,yes,3 / 2,,,5 / 3,yes,no,4")
    assert (market.values.tolist(), market.counts.tolist()) == ([2, 1], [3, 4])
    assert data_of(market).people.tolist() == [1, 1]
    assert "1 declined a price below" in market.source
    assert "1 without an answer" in market.source


@pytest.mark.parametrize(
    "content",
    [
        "id,Tea $2,Tea $3,Cake $3,Cake $5 / 1,y,n,y,y",
        "id,product,price,buy / 1,Tea,2,y / 1,Tea,3,n / 1,Cake,3,y / 1,Cake,5,y",
    ],
)
def test_ladders_for_several_products(read, content):
    assert ip.solve(read(content, takes="any")).prices == {"Tea": 2, "Cake": 5}


@pytest.mark.parametrize(
    "header",
    [
        "TooCheap,Bargain,GettingExpensive,TooExpensive",
        "vw_too_cheap,vw_good_value,vw_expensive,vw_too_exp",
        "At what price is it priced so low that quality suffers?,At what price is it a great buy?,"
        "When is it getting expensive but not too expensive?,So expensive that you would pass?",
        "tch,ch,ex,tex",
        "zu billig,günstig,teuer,zu teuer",
        "Cheap or too expensive? - too cheap,Cheap or too expensive? - cheap,"
        "Cheap or too expensive? - expensive,Cheap or too expensive? - too expensive",
        "too cheap,At what price is it just right?,expensive,too expensive",
    ],
)
def test_nobody_buys_at_the_price_that_is_too_expensive(read, header):
    market = read(f"{header} / 1,2,3,8 / 2,2,5,about $9 / 1,6,5,30 / 1,2,3, / ,3,4,7")
    assert market.values.tolist() == [7.99, 8.99, 6.99]
    assert ip.solve(market, tick=0.5).prices == {"product": 6.5}
    assert "1 out of order, 1 without a price" in market.source


def test_crossings_are_those_of_the_population(read, tmp_path):
    # Each answer is uniform over a range of 40, so the curves are straight lines.
    rows = [f"{x},{x + 10},{x + 16},{x + 30}" for x in np.arange(0.25, 40, 0.25)]
    market = read(" / ".join(["too_cheap,cheap,expensive,too_expensive", *rows]))
    points = data_of(pickle.loads(pickle.dumps(market))).sensitivity.crossings()
    assert [price for price, _ in points.values()] == pytest.approx([25, 35, 33, 43], abs=0.15)
    for command in "solve", "recommend":
        page = tmp_path / f"{command}.html"
        printed = CliRunner().invoke(
            app, [command, str(tmp_path / "in.csv"), "--report", str(page)]
        )
        assert "indifference price 33.00" in printed.stdout
        assert "Not expensive</text>" in page.read_text("utf-8")
        assert "Toll" not in page.read_text("utf-8")


def test_a_weight_moves_the_curves_as_copies_do(read):
    header = "too_cheap,cheap,expensive,too_expensive"
    weighted = read(f"{header},weight / 1,3,5,7,3 / 6,8,9,12,1")
    copied = read(f"{header}{' / 1,3,5,7' * 3} / 6,8,9,12")
    assert data_of(weighted).sensitivity.crossings() == data_of(copied).sensitivity.crossings()


@pytest.mark.parametrize(
    ("answer", "value"),
    [
        *((x, 15) for x in ("15 to 19", "15-19", "£15 \N{EN DASH} £19.99", "15+", "More than £15")),
        *((x, 15) for x in ("~15", "15 pounds tops", "up to 15", "I wouldn't pay more than 15")),
        *((x, 0) for x in ("<15", "15 or less", "Not interested", "I wouldn't buy it", "No idea")),
        ("between 1200.50 and 1300", 1200.5),
        ("-1", 0),
    ],
)
def test_bands_and_words(read, answer, value):
    assert read(f"id,mat / 1,{answer} / 2,about 7 / 3,8").values.tolist() == [value, 7, 8]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        *(
            (f"id,mat / 1,5 / 2,{x} / 3,6", "line 3, column 'mat'")
            for x in ("2k", "10%", "2 for 30", "would not pay 20", "50 cents")
        ),
        ("id,mat / 1,5 euros / 2,about $6", "one currency"),
        ("id,$1,$2 / 1,yes,no / 2,yes,soon / 3,no,no", "line 3.*neither yes nor no"),
        ("id,$1,$2 / 1,9,4 / 2,7,2", "which are a yes"),
        ("id,price,buy / 1,5,1 / 2,6,0", "asked about one price"),
        ("id,price,buy,weight / 1,5,1,2 / 1,6,0,3", "line 3.*differs"),
        ("id,too_cheap,cheap,expensive / 1,1,2,3", "none asks what is too expensive"),
        ("a too cheap,a too expensive,b too cheap,b too expensive / 1,2,3,4", "more than once"),
        ("too_cheap,cheap,expensive,too_expensive / 4,3,2,1", "no response remains"),
    ],
)
def test_what_cannot_be_read_is_refused(read, content, message):
    with pytest.raises(ip.InputError, match=message):
        read(content)


QUALTRICS = (
    "Status,Finished,ResponseId,Q_RecaptchaScore,Q7 / "
    "Response Type,Finished,Response ID,Score,What would you pay for a mug? / "
    "1,1,R_a,0.9,99 / 0,1,R_b,0.9,4 / 0,0,R_c,0.8,50 / 0,1,R_d,1,6"
)


@pytest.mark.parametrize(
    ("content", "says"),
    [
        (QUALTRICS, "1 preview or test, 1 unfinished"),
        (
            "id,submitdate,lastpage,startlanguage,seed,mug / 1,2025-01-02,2,en,77,4 / "
            "2,,1,en,78,50 / 3,2025-01-03,2,en,79,6",
            "1 unfinished",
        ),
        (
            "Response ID,Time Started,Date Submitted,Status,Longitude,mug / "
            "1,1:00,1:05,Complete,3,4 / 2,1:00,1:05,Partial,3,9 / 3,1:00,1:05,Complete,3,6",
            "Alchemer",
        ),
        (
            "Respondent ID,Collector ID,Would you buy a mug at,,,, / ,,$2,$4,$6,$8,$9 / "
            "11,5,Yes,Yes,No,No,No / 12,5,Yes,Yes,Yes,No,No",
            "SurveyMonkey survey of 2 respondents; Gabor-Granger",
        ),
    ],
)
def test_an_export_gives_only_its_finished_answers(read, content, says):
    market = read(content)
    assert market.values.tolist() == [4, 6]
    assert says in market.source


def test_an_error_in_an_export_names_the_line_of_the_file(read):
    with pytest.raises(ip.InputError, match="line 7, column 'Q7'"):
        read(f"{QUALTRICS} / 0,1,R_e,1,lots")


def test_a_question_takes_the_name_of_the_item_that_it_mentions(read, tmp_path):
    (tmp_path / "items.csv").write_text("item,cost\nMug,3\n")
    assert ip.solve(read(QUALTRICS, items=tmp_path / "items.csv")).prices == {"Mug": 6}


def test_joined_exports_each_have_a_second_header_row(tmp_path):
    paths = [tmp_path / "a.csv", tmp_path / "b.csv"]
    for at, path in enumerate(paths):
        path.write_text(
            f"Respondent ID,Collector ID,Mug\n,,Open-Ended Response\n1{at},7,{at + 4}\n"
        )
    assert ip.read(paths).values.tolist() == [4, 5]


def test_the_four_questions_may_be_parts_of_one(read):
    market = read(
        "Respondent ID,Collector ID,Start Date,At what price is it,,, / "
        ",,,Too cheap,A bargain,Expensive,Too expensive / 1,4,1/1/2025,3,4,5,6"
    )
    assert market.values.tolist() == [5.99]


def test_other_questions_are_no_products(read):
    with pytest.warns(UserWarning, match="ignored 'How important is price.*Cups a day"):
        market = read("How important is price?,Cups a day?,What would you pay? / 5,2,3.50")
    assert market.values.tolist() == [3.5]


def test_a_plan_may_be_called_complete(read):
    market = read("id,Lite,Complete / 1,3,0 / 2,4,9", takes="one")
    assert market.values.tolist() == [3, 0, 4, 9]


def test_a_frame_may_have_flags_for_answers():
    pd = pytest.importorskip("pandas")
    frame = pd.DataFrame({"$3": [True, True], "$5": [1.0, np.nan], "$8": [False, False]})
    assert ip.Market.from_frame(frame).values.tolist() == [5, 3]
