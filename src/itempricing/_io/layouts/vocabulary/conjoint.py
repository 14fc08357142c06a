"""The headers and cells of conjoint surveys. The patterns are for text in small letters."""

# The roles' usual headers, in ranks as in the module `headers`.
CONJOINT_NAMES = {
    "respondent": (
        "respondent_id respondent_number resp resp_id resp_num sys_resp_num response_id "
        "participant participant_id panel_id internal_interview_numbers",
        "individual individual_id person person_id subject subject_id customer customer_id "
        "consumer household household_id user user_id case_id ind indiv pid rid record",
        "id",
    ),
    "task": (
        "task_id task_no task_number choice_task",
        "obs_id chid choice_id choice_set choice_set_id choice_situation",
        "ques question question_id question_number q_id set set_id scenario situation card screen "
        "round trial observation obs occasion",
    ),
    "option": (
        "option_id option_no option_number alt alt_id alternative alternative_id concept "
        "concept_id concept_number",
        "profile profile_number position mode",
    ),
    "chosen": (
        "is_chosen choice selected is_selected picked chose choice_indicator",
        "response outcome y",
    ),
    "weight": (
        "weights respondent_weight sample_weight sampling_weight survey_weight case_weight wt wgt",
    ),
    "none": (
        "is_none none_option no_choice no_buy no_purchase opt_out outside_good outside_option",
    ),
    "attributes": (),
}
# These headers, without case and punctuation, tell how a survey was run and describe no option.
BOOKKEEPING = (
    r"|unnamed\d*|x|index|idx|row(id|names?|num|number)?|(profile|design|block)id|version|block"
    r"|(start|end|recorded)?(date|time)|timestamp|duration|seconds|responsetime"
)
# These headers of an export of part-worths say how well they fit.
FIT = r"rlh|rootlikelihood|fit(statistic)?|pctcert|percentcertainty"
PRICE_WORD = r"\b(price|prices|preis|prix|precio|preco|prezzo|prijs|pris|hinta|fee|fare)\b"
CURRENCY = r"[$€£¥₹]|(?<![a-z])(usd|eur|euros?|gbp|chf|dkk|nok|sek|kr|dollars?)(?![a-z])"

YES = r"1([.,]0+)?|y|yes|t|true|x|chosen|selected|ja|wahr|oui|vrai|s[ií]|sim|verdadero|waar"
NO = r"0([.,]0+)?|n|no|f|false|not (chosen|selected)|nein|falsch|non|faux|falso|n[aã]o|nee|nej"
MISSING = r"|-+|\.|n/?a|nan|null"
NO_PURCHASE = (
    r"none( of .*|[ _-]option|:.*)?|neither( .*)?|nothing|no[ _-]?(choice|buy|purchase)"
    r"|opt[ _-]?out|outside([ _-](good|option))?|(i )?would(n.t| not) (buy|choose).*"
    r"|keine[srn]?( davon)?|aucune?|ningun[oa]|nenhuma?|nessun[oa]|geen|ingen"
)
# Such a label gives only an option's place in its task.
POSITION = (
    r"((option|alt|alternative|concept|profile|choice|product)[ _.-]?)?(\d+|[a-z])|left|right"
)
