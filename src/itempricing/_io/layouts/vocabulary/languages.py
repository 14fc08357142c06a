"""Headers in other languages, each with the English header that it is read as.

The languages are Spanish, French, German, Portuguese, Italian, Dutch, Danish, Norwegian, Swedish
and Finnish, in this order within an entry. Case, accents, punctuation and `PARTICLES` do not count.
"""

# A header that consists of one of these and a `NUMBERINGS` word, in either order, is known too.
NUMBERED = {
    "order": "pedido, orden, commande, cde, bestellung, bestell, auftrag, encomenda, ordine, "
    "bestelling, bestel, order, ordre, bestilling, beställning, tilaus, tilauksen",
    "receipt": "recibo, ticket, tique, boleta, folio, reçu, beleg, bon, kassenbon, quittung, "
    "cupom fiscal, talão, scontrino, ricevuta, kassabon, kvittering, kvitto, kuitti, kuitin",
    "invoice": "factura, facture, rechnung, fatura, nota fiscal, fattura, factuur, faktura, lasku, "
    "laskun",
    "transaction": "transacción, transaktion, transação, transazione, transactie, transaksjon",
    "product": "producto, artículo, produit, produkt, artikel, produto, artigo, prodotto, "
    "articolo, vare, vara, varu, tuote, tuotteen, nimike",
}
NUMBERINGS = {
    "number": "número, numéro, nummer, num, nro, núm, nr, no, n",
    "id": "id, tunnus",
    "code": "código, cod, code, codice, kode, kod, koodi",
}
PARTICLES = (
    "de, del, la, el, los, du, des, d, l, le, der, do, da, dos, di, dell, della, van, af, av"
)

# These are also translated where they are one word of a header that is not known as a whole.
WORDS = {
    "discount": "descuento, descuentos, dto, remise, remises, réduction, réductions, rabatt, "
    "rabatte, nachlass, desconto, descontos, sconto, sconti, korting, kortingen, rabat, rabatter, "
    "alennus, alennukset",
    "tax": "impuesto, impuestos, iva, tva, taxe, mwst, ust, steuer, steuern, mehrwertsteuer, "
    "umsatzsteuer, imposto, impostos, imposta, imposte, tasse, btw, belasting, moms, mva, alv, "
    "vero, verot",
    "shipping": "envío, portes, livraison, versand, versandkosten, frete, spedizione, verzending, "
    "verzendkosten, fragt, frakt, toimitus, toimituskulut",
    "status": "estado, estatus, statut, état, situação, stato, tila",
    "currency": "moneda, divisa, devise, währung, moeda, valuta, valuutta",
    "price": "precio, prix, preis, preço, prezzo, prijs, pris, hinta",
    "amount": "importe, monto, montant, betrag, importo, bedrag, beløb, beløp, belopp",
    "total": "gesamt, summe, totale, totaal, totalt, summa, yhteensä",
    "cost": "costo, coste, coût, kosten, custo, kostnad, kustannus",
    "profit": "beneficio, ganancia, bénéfice, marge, gewinn, lucro, profitto, winst, vinst, voitto",
    "refund": "reembolso, remboursement, erstattung, rimborso, terugbetaling, refusion, refusjon, "
    "återbetalning, hyvitys",
    "cancelled": "cancelado, anulado, annulé, storno, storniert, annullato, geannuleerd, "
    "annulleret, kansellert, makulerad, peruutettu",
    "customer": "cliente, kunde, klant, kund, asiakas",
}

HEADERS = {
    "sku": "ref, referencia, référence, référence produit, référence article, art nr, referência",
    "barcode": "código de barras, code-barres, strichcode, codice a barre, streepjescode, "
    "stregkode, strekkode, streckkod, viivakoodi",
    "product name": "nombre del producto, nombre del artículo, nom du produit, nom de l'article, "
    "désignation, libellé, libellé produit, produktname, artikelname, bezeichnung, "
    "artikelbezeichnung, produktbezeichnung, nome do produto, nome do artigo, nome prodotto, "
    "nome articolo, productnaam, artikelnaam, produktnavn, varenavn, produktnamn, artikelnamn, "
    "benämning, tuotenimi, tuotteen nimi",
    "description": "descripción, concepto, beschreibung, descrição, descrizione, omschrijving, "
    "beskrivelse, beskrivning, kuvaus",
    "name": "nombre, nom, nome, naam, navn, namn, nimi",
    "variant": "variante, déclinaison, variação, variantti, muunnelma",
    "size": "talla, tamaño, taille, größe, tamanho, taglia, maat, størrelse, storlek, koko",
    "quantity": "cantidad, cant, unidades, uds, quantité, qté, menge, anzahl, stück, stückzahl, "
    "quantidade, qtd, qtde, quantità, qtà, aantal, hoeveelheid, antal, mængde, antall, mengde, "
    "kvantitet, määrä, kpl, lukumäärä, kappalemäärä",
    "units sold": "unidades vendidas, cantidad vendida, artículos vendidos, quantité vendue, "
    "articles vendus, absatz, verkaufte menge, verkaufte artikel, quantidade vendida, "
    "itens vendidos, quantità venduta, aantal verkocht, antal solgt, antall solgt, antal sålda, "
    "myyty määrä",
    "unit price": "precio unitario, precio por unidad, precio unidad, pvp, prix unitaire, pu, "
    "einzelpreis, stückpreis, preço unitário, valor unitário, prezzo unitario, stukprijs, "
    "stuksprijs, eenheidsprijs, prijs per stuk, stykpris, enhedspris, pris pr stk, enhetspris, "
    "stykkpris, pris per stk, styckpris, à-pris, yksikköhinta, kappalehinta, à-hinta",
    "selling price": "precio de venta, prix de vente, verkaufspreis, preço de venda, "
    "prezzo di vendita, verkoopprijs, salgspris, försäljningspris, myyntihinta",
    "line total": "total de línea, importe de línea, total ligne, montant ligne, positionssumme, "
    "positionsbetrag, zeilensumme, total da linha, total do item, totale riga, importo riga, "
    "regeltotaal, regelbedrag, linjetotal, linjesum, linjebeløb, linjebeløp, radsumma, radbelopp, "
    "rivisumma, rivi yhteensä",
    "total price": "precio total, prix total, gesamtpreis, preço total, prezzo totale, "
    "totaalprijs, totalpris, samlet pris, kokonaishinta",
    "total amount": "importe total, montant total, gesamtbetrag, gesamtsumme, valor total, "
    "importo totale, totaalbedrag, i alt, totalbeløb, totalbeløp, totalbelopp, kokonaissumma",
    "final price": "precio final, prix final, endpreis, preço final, prezzo finale, eindprijs, "
    "uiteindelijke prijs, definitieve prijs, endelig pris, slutpris, sluttpris, slutgiltigt pris, "
    "lopullinen hinta",
    "order total": "total del pedido, total de la commande, bestellsumme, bestellwert, "
    "totale ordine, ordertotaal, ordretotal, ordresum, ordersumma, tilauksen summa",
    "revenue": "ingresos, chiffre d'affaires, umsatz, receita, faturamento, fatturato, omzet, "
    "omsætning, omsetning, omsättning, liikevaihto",
    "net sales": "ventas netas, ventes nettes, nettoumsatz, nettoverkäufe, vendas líquidas, "
    "vendite nette, netto-omzet, nettoverkoop, nettosalg, nettoförsäljning, nettomyynti",
    "gross sales": "ventas brutas, ventes brutes, bruttoumsatz, bruttoverkäufe, vendas brutas, "
    "vendite lorde, bruto-omzet, brutoverkoop, bruttosalg, bruttoförsäljning, bruttomyynti",
    "unit cost": "costo unitario, coste unitario, precio de coste, precio de costo, "
    "precio de compra, coût unitaire, prix d'achat, prix de revient, einkaufspreis, ek-preis, "
    "stückkosten, custo unitário, preço de custo, prezzo di costo, prezzo di acquisto, "
    "inkoopprijs, kostprijs, kostpris, indkøbspris, innkjøpspris, inköpspris, ostohinta",
    "cost of goods": "costo de los bienes, coste de los bienes, costo de ventas, costo total, "
    "coste total, coût des marchandises, coût des biens, coût total, wareneinsatz, warenkosten, "
    "custo das mercadorias, custo dos bens, custo total, costo del venduto, costo dei beni, "
    "costo totale, inkoopwaarde, vareforbrug, varekostnad, varukostnad",
    "order date": "fecha del pedido, fecha de venta, date de commande, date de vente, "
    "bestelldatum, auftragsdatum, verkaufsdatum, rechnungsdatum, belegdatum, data do pedido, "
    "data da venda, data da encomenda, data ordine, data vendita, besteldatum, orderdatum, "
    "ordredato, bestillingsdato, salgsdato, beställningsdatum, tilauspäivä, tilauspäivämäärä",
    "date": "fecha, fecha y hora, date et heure, datum, data, data e hora, data e ora, dato, "
    "päivämäärä, päivä, pvm",
    "week": "semana, semaine, woche, kw, kalenderwoche, settimana, uge, uke, vecka, viikko",
    "year": "año, année, jahr, ano, anno, jaar, vuosi",
    "store": "tienda, sucursal, magasin, boutique, filiale, loja, negozio, winkel, butik, butikk, "
    "myymälä",
    "category": "categoría, familia, catégorie, famille, kategorie, warengruppe, productgroep, "
    "kategori, varegruppe, varugrupp, kategoria, tuoteryhmä",
    "order status": "bestellstatus, auftragsstatus, bestelstatus, orderstatus, ordrestatus",
    "payment status": "zahlungsstatus, betaalstatus, betalingsstatus, betalningsstatus",
    "customer status": "estado del cliente, statut client, kundenstatus, status do cliente, "
    "stato cliente, klantstatus, kundestatus, kundstatus, asiakkaan tila",
    "receipt type": "tipo de recibo, type de reçu, type de ticket, belegart, belegtyp, "
    "tipo di ricevuta, tipo di scontrino, bontype, kvitteringstype, kvittotyp, kuitin tyyppi",
    "order reference": "referencia del pedido, referencia de la orden, référence de la commande, "
    "auftragsreferenz, referência do pedido, riferimento ordine, orderreferentie, ordrereference, "
    "ordrereferanse, orderreferens, tilausviite",
    "order lines": "líneas del pedido, líneas de la orden, lignes de commande, auftragspositionen, "
    "auftragszeilen, linhas do pedido, righe ordine, orderregels, ordrelinjer, orderrader, "
    "tilausrivit",
}

# These may end a header, as in "Prix unitaire HT".
ENDINGS = {
    "excl tax": "sin iva, ht, netto, exkl mwst, ohne mwst, sem iva, iva esclusa, excl btw, "
    "ekskl moms, eks mva, ekskl mva, exkl moms, alv 0, veroton",
    "incl tax": "con iva, iva incluido, ttc, brutto, inkl mwst, com iva, iva inclusa, incl btw, "
    "inkl moms, inkl mva, sis alv, verollinen",
}
