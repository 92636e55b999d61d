"""Weblate asks only for the pairs that are listed in its own spelling."""

from fmatch.formats.languages.agreement import Agreement, agreement, likely_script, subtags
from fmatch.formats.languages.tags import normal, primary
from fmatch.server.served import ServedIndexes

# The variants that Weblate writes after an @, as they are in a BCP 47 tag.
MODIFIERS = {"valencia": "valencia", "ijekavsk": "ijekavian", "tarask": "tarask"}


def languages_of(indexes: ServedIndexes) -> dict[str, list[str]]:
    """Its sources are mostly plain `en`."""
    held = [served.opened for served in indexes.caught_up() if served.opened.target_lang]
    sources = [opened.source_lang or "en" for opened in held]
    return {
        "sourceLanguages": sorted({code for tag in sources for code in (*codes_for(tag), primary(tag))}),
        "targetLanguages": sorted({code for opened in held for code in codes_for(opened.target_lang or "")}),
    }


def codes_for(tag: str) -> set[str]:
    """fr-FR is also fr, but fr-CA is not. Tools disagree on what plain pt and zh are."""
    import icu

    own = subtags(tag)
    codes = {normal(tag).replace("-", "_"), *[tag.lower().replace("-", "_")] * ("@" in tag)}
    if not own.language.isalpha():
        return codes
    script, usual_script = likely_script(own), likely_script(own._replace(script="", region=""))
    usual_region = str(icu.Locale(f"{own.language}_{script}").addLikelySubtags().getCountry()).lower()
    is_usual = own.region in ("", usual_region) and (own.language != "pt" or not own.region)
    regions = {own.region, *[""] * is_usual, *["no"] * (own.language == "nb")}
    scripts = {own.script} | ({script} if own.language in ("zh", "sr") else set())
    scripts |= {""} if script == usual_script else set()
    spelt = {"_".join(filter(None, (own.language, one, region))) for one in scripts for region in regions}
    if own.variants:
        names = [MODIFIERS.get(variant) or variant.removeprefix("x-") for variant in own.variants]
        spelt = {f"{own.language}@{name}" + f"_{script}" * (script != usual_script) for name in names if is_usual}
    return codes | {code for code in spelt - {"zh"} if agreement(code, tag) == Agreement.SAME}
