"""What cells say, as patterns for text in small letters and without accents.

The languages are those of the module `languages`.
"""

# A status that has one of these is no sale, unless it also has one of `STILL_A_SALE`.
NO_SALE = (
    r"cancel|void|refund(?!able)|\breturn(?!ing|able)|\bfail|declin|reject|denied|expired|abandon"
    r"|draft|trash|delet|chargeback|fraud|unavailable|quotation|\bquote\b"
    r"|ann?ul|reembols|devuelt|devol|rechaz|fallid|borrador|presupuesto|cotizacion"
    r"|rembours|retour|echou|refus|brouillon|\bdevis\b"
    r"|storn|erstatt|ruckgabe|zuruckgegeben|abgebrochen|abgelehnt|fehlgeschlagen|entwurf|angebot"
    r"|recusad|falh|rascunho|orcamento|rimbors|\bres[oi]\b|restituit|fallit|rifiutat|bozza"
    r"|preventivo|terugbeta|mislukt|geweigerd|offert"
    r"|\bretur(ner\w+)?\b|tilbagebeta|tilbakebeta|kansell|avbrut|afbrudt|misly[ck]|afvist|avvist"
    r"|kladde|utkast|\btilbud\b|makuler|aterbeta|aterkop|avbestil|afbestil"
    r"|peruu?tet|peruttu|palaut|hyvit|epaonnist|mitatoi|luonnos|tarjous"
)
STILL_A_SALE = (
    r"par[tcz]ial|partly|partiel|teil(weise|erstatt)|gedeeltelijk|deels|delvis|osittai"
    r"|\b(not?|non|un|sin|pas|nicht|keine?|nao|sem|niet|geen|ikke|ingen|inte|ej|ei)[ _-]?"
    r"(cancel|void|refund|retur|ann?ul|devol|devuelt|re?embo|retour|storn|erstatt|rimbors|res[oi]\b"
    r"|geannul|terugbeta|kansell|makuler|aterbeta|peru|palaut)"
)
SALE = (
    r"paid|complet|deliver|ship|fulfil|process|pending|hold|open|closed|approv|confirm|authori"
    r"|success|invoiced|dispatch|sent|transit|settled|accept|created|placed|payment|sale|sold"
    r"|purchase|order|resolved|done|received|picked|eligible|collected|locked"
    r"|^(ok|new|active|none)$"
    r"|pag[ao]|venta|vend[aiu]|cerrad|entreg|enviad|pend[ie]|proces|finaliz|fac?tt?ur|pedido"
    r"|espera|paye|vente|livr|expedi|termin|ferme|clotur|en cours|attente|valid|commande"
    r"|bezahlt|verkauf|abgeschlossen|geschlossen|versand|versendet|geliefert|bearbeitung|offen"
    r"|fertig|bestatigt|auftrag|ausstehend|conclu|fechad|aprovad|spedit|consegnat|chius|evas"
    r"|attesa|lavorazione|conferm|betaald|verkoop|voltooid|afgerond|verzonden|geleverd|gesloten"
    r"|behandeling|betal|salg|gennemfort|fullfor|fuldfor|afsluttet|lukket|sendt|lever[ea]?[tr]"
    r"|behandl|venter|forsaljning|slutford|genomford|skickad|stangd|\bklar\b"
    r"|maksettu|myynti|valmis|toimitettu|lahetetty|suljettu|kasittely|odottaa"
)
# A cell that is wholly one of these shows that its column holds statuses, whatever its header.
PLAINLY_NO_SALE = (
    r"cancell?ed|voided|void|refunded|returned|(cancel|anul|reembols)ad[oa]|reembolso|devolucion"
    r"|(annul|rembours)ee?|remboursement|storniert|storno|erstattet|(annull|rimbors)at[oa]"
    r"|geannuleerd|terugbetaald|annulleret|refundere?t|kansellert|makulerad|aterbetald|peruutettu"
)
NOT_APPLICABLE = (
    r"-+|n[/.]?a\.?|none|not applicable|does not apply|not requested|no aplica|ningun[oa]|aucune?"
    r"|sans objet|non applicable|keine?|entfallt|nicht zutreffend|nenhum|nao se aplica"
    r"|nao aplicavel|nessuno|non applicabile|geen|n\.?v\.?t\.?|niet van toepassing|ingen"
    r"|ikke relevant|ej tillampligt"
)
# A cell that is wholly one of these says that a flag is not set.
NOT_SET = (
    rf"{NOT_APPLICABLE}|[0.,]+|f|false|n|no|null|nil|not set|no reason|kept|falso|faux|non|falsch"
    r"|nein|nao|onwaar|nee|falskt?|nej|nei|usann|ei|epatosi"
)
COUPON = (
    r"discount|coupon|voucher|promo|% off|descuento|cupon|remise|reduction|rabat|gutschein"
    r"|desconto|cupom|sconto|korting|alennus"
)

_VOID = (
    r"void(ed)?|cancell?ed|refunded|deleted|(anul|cancel)ad[oa]|annulee?|storn(o|iert)"
    r"|annullat[oa]|stornato|geannuleerd|annullere?t|kansellert|makulerad|mitatoity|peruutettu"
)
# The mark is set off from the name, so that "Void filler" is a product.
VOID_MARK = (
    rf"[(\[*<] ?({_VOID}) ?[)\]*>]|^({_VOID})( ?:| [-\x{{2013}}] )|\S( [-\x{{2013}}]|:) ({_VOID})$"
    r"|^voided | voided$"
)

_SERVICE = (
    r"(standard|express|expedited|economy|priority|flat[ -]rate|free|local|home|domestic"
    r"|international|next[ -]day|same[ -]day|overnight|ground|tracked|[12](st|nd) class|dotcom"
    r"|uk|eu|us|ups|usps|dhl|dpd|gls|fedex|royal mail|postnord|postnl|colissimo|estandar|gratis"
    r"|gratuite?|urgente|nacional|a domicili?[eo])"
)
_SHIPPING = (
    r"(shipping|postage|delivery|freight|carriage)"
    r"( ?(and|&|\+|/) ?(handling|packing|packaging))?( (fee|cost|charge|rate|line)s?)?"
    r"|p ?& ?p|s ?& ?h|flat rate"
    r"|((gastos|costos?|costes?|custos?|taxa) de )?(envio|entrega)|portes( de envio)?|flete|frete"
    r"|(frais de )?livraison|frais (de port|d.envoi|d.expedition)"
    r"|versand(kosten)?(pauschale)?|(standard|express)versand|liefer(ung|kosten|gebuhr)"
    r"|(porto|versand) (und|&) verpackung|((spese|costi|costo) di )?(spedizione|consegna|trasporto)"
    r"|verzend(ing|kosten)|bezorg(ing|kosten)|fra[gk]t(kostnad|omkostninger|avgift)?|forsendelse"
    r"|levering(sgebyr)?|leverans(avgift)?|toimitus(kulut?|maksu)?|posti(kulut|maksu)|rahti"
)
_FEE = (
    r"((service|handling|processing|booking|transaction|convenience|card|credit card|payment"
    r"|paypal|bank|admin|platform|small order|cod|packaging) (fee|charge|surcharge)"
    r"|fee|surcharge)s?"
    r"|(cargo|tarifa|comision) (por|de) servicio|recargo"
    r"|frais de (service|dossier|gestion|paiement)"
    r"|(service|bearbeitungs|zahlungs|nachnahme)?gebuhr(en)?|taxa de servico"
    r"|commissione( di servizio)?|(costo|spese) (del|di) (servizio|gestione)"
    r"|(service|transactie|administratie)kosten|toeslag"
    r"|(service|ekspeditions|ekspedisjons|faktura|kort)?gebyr|(service|faktura|expeditions)?avgift"
    r"|(palvelu|kasittely)maksu"
)
_TIP = (
    r"tips?|(auto[ -]?)?gratuity|propinas?|pourboires?|trinkgeld|gorjetas?|mancia|fooi"
    r"|drikkepenger?|dricks|tippi|juomaraha"
)
_GIFT_CARD = (
    r"(e-?|digital |online )?gift[ _-]?(card|certificate|voucher)s?"
    r"|(tarjeta|vale|cheque) (de )?regalo"
    r"|(carte|cheque|bon)[ -]cadeau|geschenk(gutschein|karte)|wertgutschein"
    r"|(cartao|vale)[ -](de )?(presente|oferta)|(carta|buono) regalo|cadeau(bon|kaart)|kadobon"
    r"|gavekort|presentkort|lahjakortti"
)
_SUM = r"([^a-z]|\b(usd|eur|euros?|gbp|chf|dkk|nok|sek|kr)\b)*"
_REMARK = r"( ?[(:].*| [-\x{2013}] .*| via .*)?"
# Each pattern must match a whole name, so that "Shipping box" and "Tip jar" are products.
NOT_GOODS = {
    "shipping charge": rf"({_SERVICE}[ -])*({_SHIPPING})( {_SERVICE})*{_SUM}{_REMARK}",
    "tip": rf"({_TIP})( ?\(?(\d+ ?%|[$€£][\d.,]+)\)?)?",
    "fee": rf"({_FEE}){_SUM}{_REMARK}",
    "gift card": rf"{_SUM}({_GIFT_CARD}){_SUM}",
}

# These are the types of product that are listed as a parent row, and as its child rows.
PARENT_TYPE = "configurable|bundle"
CHILD_TYPE = "simple|virtual|downloadable"
