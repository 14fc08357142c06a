"""Other languages, unknown headers, unsound ids, and rows that are no goods."""

import warnings

import pytest

import itempricing as ip


@pytest.fixture
def read(tmp_path):
    """Gives each order's bundle and value, and keeps the warnings in `said`."""

    def read(text, **options):
        path = tmp_path / "orders.csv"
        path.write_text(text.replace(" / ", "\n"), encoding="utf-8")
        with warnings.catch_warnings(record=True, action="always") as caught:
            market = ip.read(path, **options)
        read.said = " ".join(str(each.message) for each in caught)
        return [(market.bundle(row), market.values[row]) for row in range(market.n_rows)]

    return read


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Nº de pedido,Producto,Cantidad,Precio unitario,Estado", "Pagado,Devuelto,Envío"),
        ("N° commande,Désignation,Qté,Prix unitaire HT,État", "Livrée,Remboursée,Frais de port"),
        ("Bestell-Nr.,Artikel,Anzahl,Stueckpreis,Bestellstatus", "Bezahlt,Retoure,Versandkosten"),
        ("ID do pedido,Produto,Qtd,Preço,Situação", "Concluído,Estornado,Frete"),
        ("Numero ordine,Prodotto,Quantità,Prezzo,Stato", "Spedito,Reso,Spese di spedizione"),
        ("Bestelnummer,Productnaam,Aantal,Prijs,Status", "Voltooid,Terugbetaald,Verzendkosten"),
        ("Ordrenr,Varenavn,Antal,Stykpris,Status", "Gennemført,Refunderet,Fragt"),
        ("Ordrenummer,Vare,Antall,Enhetspris,Status", "Fullført,Kansellert,Frakt"),
        ("Ordernummer,Benämning,Antal,À-pris,Status", "Slutförd,Återbetald,Fraktkostnad"),
        ("Tilausnumero,Tuote,Määrä,Yksikköhinta,Tila", "Valmis,Peruutettu,Toimituskulut"),
    ],
)
def test_headers_statuses_and_shipping_in_other_languages(read, header, cells):
    sold, undone, shipping = cells.split(",")
    orders = read(f"{header} / 1,a,2,3,{sold} / 1,{shipping},1,5,{sold} / 2,a,1,3,{undone}")
    assert orders == [({"a": 2}, 6)]
    assert read.said.count("orders.csv") == 1


def test_charges_and_voided_lines_are_left_out_and_products_with_their_words_are_not(read):
    goods = [
        "Shipping box",
        "Tip jar",
        "Gift card holder",
        "Void filler",
        "Coffee",
        "Port",
        "Q-tips",
    ]
    others = ["Express Shipping (DHL)", "TIP", "$25 e-Gift Card", "Handling fee", "Coffee [VOID]"]
    text = "order,item,qty,price / " + " / ".join(f"1,{name},1,2" for name in goods + others)
    assert read(text) == [(dict.fromkeys(goods, 1), 14)]
    assert read(text, statuses={"tip": "keep"})[0][1] == 16
    assert "no line has" not in read.said


def test_a_voided_name_counts_where_the_item_is_a_code(read):
    text = "order,sku,item name,qty,price / 1,T1,Tea,1,2 / 1,T1,Tea (Voided),1,2"
    assert read(text) == [({"T1": 1}, 2)]


def test_a_returning_customer_and_a_reason_that_does_not_apply_are_no_returns(read):
    header = "order,item,qty,price,Customer Status,Return Reason"
    text = f"{header} / 1,a,1,2,Returning,Not applicable / 2,b,1,3,New,Too small"
    assert read(text) == [({"a": 1}, 2)]
    assert read.said.count("orders.csv") == 1


def test_free_children_are_left_out_and_paid_extras_are_not(read):
    header = "order,line id,parent id,item,qty,price"
    rows = "1,1,,Menu,1,9 / 1,2,1,Fries,1,0 / 2,3,,Menu,1,9 / 2,4,3,Bacon,1,2"
    assert read(f"{header} / {rows}") == [({"Menu": 1}, 9), ({"Menu": 1, "Bacon": 1}, 11)]


@pytest.mark.parametrize(
    "text",
    [
        "order id,receipt,item,price / 4E+15,7,a,1 / 4E+15,7,b,2 / 4E+15,8,a,4 / 4E+15,9,b,8",
        "order,date,item,price / 4E+15,2025-01-02 10:00,a,1 / 4E+15,2025-01-02 10:00,b,2"
        " / 4E+15,2025-01-02 10:05,a,4 / 4E+15,2025-01-02 10:09,b,8",
        "order,date,item,price / 1,1/2/25 9:00,a,1 / 1,1/2/25 9:04,b,2 / 2,1/2/25 9:30,a,4"
        " / 1,2/2/25 9:00,b,8",
        "order,date,item,price / 1,2025-01-02,a,1 / ,,b,2 / 2,2025-01-02,a,4 / 3,2025-01-03,b,8",
    ],
)
def test_orders_are_told_apart_without_a_sound_id(read, text):
    assert read(text) == [({"a": 1, "b": 1}, 3), ({"a": 1}, 4), ({"b": 1}, 8)]


def test_a_late_line_stays_in_its_order(read):
    days = zip("12341", "22334", strict=True)
    text = "order,date,item,price / " + " / ".join(f"{x},2025-01-0{day},a,1" for x, day in days)
    assert [value for _, value in read(text)] == [2, 1, 1, 1]


def test_unknown_headers_get_their_roles_from_the_cells(read):
    rows = "11,ser,4,2,8 / 11,sok,3,1,3 / 12,ser,4,3,12 / 13,sok,3,5,15"
    orders = read(f"Paragon,Towar,Cena,Ilość,Wartość / {rows}")
    assert orders == [({"ser": 2, "sok": 1}, 11), ({"ser": 3}, 12), ({"sok": 5}, 15)]
    assert "'Ilość' times 'Cena' is 'Wartość'" in read.said


def test_two_readings_that_differ_in_money_are_a_question(read):
    with pytest.raises(ip.InputError, match="'x', 'z' could each be the line_total"):
        read("order,item,qty,w,x,y,z / 1,a,2,5,10,6,12 / 2,b,3,10,30,12,36")


def test_a_summary_by_product_is_told_which_export_to_take(read, tmp_path):
    with pytest.raises(ip.InputError, match=r"summary by product.*export the order lines"):
        read("Product title,Net quantity,Net sales / Hat,12,240 / Bag,3,90")
    with pytest.raises(ip.InputError, match="summary by product"):
        ip.fit_demand(tmp_path / "orders.csv")
