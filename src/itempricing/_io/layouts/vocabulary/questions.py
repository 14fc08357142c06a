"""What surveys ask and what respondents answer, as patterns for small letters without accents."""

# The patterns up to `ANSWER_KINDS` match a whole header, without its spaces and punctuation.
# A header with two of a tool's marks is that tool's export.
SURVEY_TOOLS = {
    "Qualtrics": "responseid|recordeddate|distributionchannel|finished|userlanguage|responseset",
    "SurveyMonkey": "respondentid|collectorid|customdata1",
    "LimeSurvey": "submitdate|lastpage|startlanguage",
    "Alchemer": "timestarted|datesubmitted|legacycomments|sessionid",
    "Typeform": "networkid|submitdate|stagedate",
    "Microsoft Forms": "starttime|completiontime|lastmodifiedtime",
    "QuestionPro": "responsestatus|seqnumber|timetakentocomplete",
    "Tally": "submissionid|respondentid|submittedat",
    "Sawtooth": "sysrespstatus|syselapsedtime|sysstarttime",
}
METADATA = (
    rf"{'|'.join(SURVEY_TOOLS.values())}|timestamp|zeitstempel|horodateur|marcatemporal"
    r"|(start|end|submission)(date|time)|date(started|lastaction|stamp)|ip(addr(ess)?)?"
    r"|emailaddress|(first|last)name|recipient\w+|external(data)?reference|customdata\d+"
    r"|(location)?(latitude|longitude)|locationaccuracy|durationinseconds|responsetype"
    r"|prolificpid|(worker|assignment|hit|study|contact)id"
)
# Outside a tool's export, these might be the names of products.
EXPORT_METADATA = (
    r"status|progress|duration|email|language|seed|token|tags|referr?er|useragent|country(code)?"
    r"|city|region|stateregion|postal|duplicate|(total)?(score|points)|sc\d+|interviewtime"
    r"|grouptime\d+|customvariable\d+|q(recaptcha|relevantid|total|ballot)\w*|sys(?!respnum)\w+"
    r"|\w*(firstclick|lastclick|pagesubmit|clickcount)|randomid"
)
TRAIT = (
    r"age(group|band|range)?|birthyear|yearofbirth|gender|sex|(household)?(income|size)|children"
    r"|zip(code)?|post(al)?code|duration|progress"
)
STATUS = r"(response|survey|completion)?status|responsetype|distributionchannel"
FINISHED = r"(is)?(finished|completed?)"
SUBMITTED = r"submitdate|datesubmitted"
PRICE_SHOWN = r"(shown|offer|offered|asked|test|tested)?price(shown|offered|asked|point|level)?|bid"
ACCEPTANCE = (
    r"(would|will|willingto|likelyto|likelihoodto)?(you)?(buy|purchase|pay)\w*(?<!purchases)(?<!ers)"
    r"|accept(s|ed)?|bought|answer|response|yes(no)?|intent(ion)?|likelihood"
)
# One of these shows that a row is an option of a choice task.
TASK = r"(choice)?(task|option|alt|alternative|concept|obs|set|profile)(id|no|num|number)?|chid"

# SurveyMonkey writes these below a question that has no parts.
ANSWER_KINDS = r"(open-ended )?response"

TRIAL_RESPONSE = r"preview|\btest\b|spam"
UNFINISHED_RESPONSE = (
    r"partial|incomplete|unfinished|not (complete|finished)|in progress|started|abandon"
    r"|disqualif|terminat|screen|quota"
)

ASKS_FOR_VALUE = (
    r"\b(pay|wtp|worth|prices?|zahlen|bezahlen|payer|pagar\w*|pagare|betalen)\b"
    r"|\b(would|to) (you )?spend\b"
)
ASKS_WILLINGNESS = r"\bwould you (\w+ ){0,3}pay|(you would|you d|willing\w* to) pay|\bwtp\b"
ASKS_FOR_AMOUNT = r"how much|the most|maximum|what would"
ASKS_OTHERWISE = (
    r"how (old|many|often|important|likely|satisfied) |your (\w+ ){0,2}(age|income|zip|postcode)"
    r"|\b(do|did) you (\w+ )?(pay|spend)|would you rate|on a scale|you born"
)

_CHEAP = r"(cheap|inexpensive|low|billig|gunstig|bon marche|bas|barat[oa]|economico|goedkoop)"
_DEAR = r"(expensive|exp|high|costly|dear|pricey|much|teuer|cher|eleve|car[oa]|costoso|duur)"
_TOO = r"\b(too|so|zu|trop|si|tellement|demasiado|tan|tao|troppo|te|zo) ?"
# A question is the first of these that it matches, since a later one's words may be in it too.
WESTENDORP = (
    ("expensive", rf"\b(not|nicht|pas) {_TOO}{_DEAR}\b|not out of the question"),
    ("cheap", rf"\b(not|nicht|pas) {_TOO}{_CHEAP}\b"),
    ("too cheap", rf"{_TOO}{_CHEAP}\b|(doubt|question|suspect|worry)\b.* quality|^tch$"),
    ("too expensive", rf"{_TOO}{_DEAR}\b|prohibitiv|^tex$"),
    ("expensive", r"\b(expensive|pricey|costly|dear|high side|teuer|cher|car[oa]|duur)\b|^ex$"),
    (
        "cheap",
        r"\b(cheap|inexpensive|bargain|(good|great) (value|deal|buy)|billig|gunstig|schnappchen"
        r"|bon marche|bonne affaire|barat[oa]|ganga|goedkoop|koopje)\b|^ch$",
    ),
)
# Beside its price, the header of a Gabor-Granger question has one of these, or a currency.
ASKS_AT_PRICE = r"\b(prices?|gg|at|buy|purchase|pay|subscribe|preis|prix|precio)\b"
# These two match a whole answer. On a scale of five, the top two answers are a yes.
ACCEPTS = (
    r"(yes|ja|oui|si|sim)\b.*|y|true|x|1|checked|accept(ed)?"
    r"|(i )?(would |will )?((definitely|probably|certainly) )?(would |will )?(buy|purchase)( it)?"
    r"|(definitely|probably|certainly)( yes| would| will)?"
    r"|((very|extremely|somewhat|quite) )?likely"
)
DECLINES = (
    r"(no|nein|non|nao|nee|nej)\b.*|n|false|0|unchecked|reject(ed)?|maybe|unsure|undecided|neutral"
    r"|possibly|.*\b(not|never|neither|unlikely|might|(wouldn|won|don) t)\b.*"
)

_NOT = r"(not|never|(would|wo|do|ca|could)n.?t)"
NO_PURCHASE = (
    rf"\b{_NOT} (\w+ )?(buy|pay|purchase|want|interested)|no (interest|purchase|thanks)"
    r"|^(nothing|none|no|zero|free|nichts|rien|nada)\b(?! (idea|answer|opinion))|nicht kaufen"
)
NO_ANSWER = (
    r"(do not|don.?t) know|not sure|unsure|no (idea|answer|opinion)|prefer not"
    r"|^(n/?a|dk|idk|\?+|-+)$"
)
AT_MOST = rf"\bup ?to\b|\b(no|{_NOT})\b.*\b(more than|over|above)\b|\bbis\b|jusqu|hasta"
BELOW = (
    r"[<≤]|\b(under|below|(less|lower) than|(or|and) (less|lower)"
    r"|unter|weniger|moins de|menos de)\b"
)
ABOVE = r"\b(over|above|more|higher|and up|at least|uber|mehr|plus de|mas de)\b|[>≥+]"
BETWEEN = r"[-\u2010-\u2015]|\b(to|and|or|bis|a|et|y)\b"
# These change what the number beside them means.
NOT_AN_AMOUNT = r"%|(?<![a-z])(k|m|thousand|million|hundred|grand|cents?|p|pence|percent|not)\b|¢"
HEDGES = (
    r"about|around|approx(imately)?|roughly|maybe|perhaps|probably|max(imum)?|at most|between|ish"
    r"|tops|i would pay|i.d pay|ca|circa|etwa|environ|unos|or so|(per|a) (month|year|week)|each"
)
CURRENCY_WORDS = {
    "$": r"\$|dollars?|bucks|usd",
    "€": r"€|euros?|eur",
    "£": r"£|pounds?|quid|gbp",
}
