"""The species of longline fisheries, by FAO code and by the names that files give them."""

import re
from dataclasses import dataclass
from functools import cache

from catchrate.load.readers.header import bare, words_of

# Code, name, scientific name and other names. Sharks come first, as they do in a list of candidates.
_TABLE = """
SMA,shortfin mako,Isurus oxyrinchus,mako,marrajo,anequim,taupe bleue,馬加鯊,灰鯖鮫,灰鲭鲨,アオザメ,청상아리
BSH,blue shark,Prionace glauca,tintorera,quella,peau bleue,水鯊,鋸峰齒鮫,大青鯊,大青鲨,ヨシキリ,청새리상어
LMA,longfin mako,Isurus paucus,バケアオザメ
MAK,mako sharks,Isurus spp.
POR,porbeagle,Lamna nasus,ニシネズミザメ
FAL,silky shark,Carcharhinus falciformis,silky,黑鯊,クロトガリザメ
OCS,oceanic whitetip shark,Carcharhinus longimanus,oceanic whitetip,花鯊,ヨゴレ
BTH,bigeye thresher,Alopias superciliosus,ハチワレ
PTH,pelagic thresher,Alopias pelagicus,ニタリ
ALV,common thresher,Alopias vulpinus,マオナガ
THR,thresher sharks,Alopias spp.,thresher,狐鮫,オナガザメ
SPL,scalloped hammerhead,Sphyrna lewini,アカシュモクザメ
SPZ,smooth hammerhead,Sphyrna zygaena,シロシュモクザメ
SPN,hammerhead sharks,Sphyrna spp.,hammerhead
LMD,salmon shark,Lamna ditropis,ネズミザメ
TIG,tiger shark,Galeocerdo cuvier,イタチザメ
SKH,sharks,Selachimorpha
SWO,swordfish,Xiphias gladius,pez espada,espadon,espadarte,劍旗魚,剑鱼,メカジキ,황새치
BUM,blue marlin,Makaira nigricans,黑皮旗魚,クロカジキ
BLM,black marlin,Istiompax indica,立翅旗魚,シロカジキ
MLS,striped marlin,Kajikia audax,紅肉旗魚,マカジキ
WHM,white marlin,Kajikia albida
SAI,Atlantic sailfish,Istiophorus albicans
SFA,Indo-Pacific sailfish,Istiophorus platypterus,バショウカジキ
BET,bigeye tuna,Thunnus obesus,bigeye,patudo,大目鮪,大眼金枪鱼,メバチ,눈다랑어
ALB,albacore,Thunnus alalunga,germon,長鰭鮪,长鳍金枪鱼,ビンナガ,날개다랑어
YFT,yellowfin tuna,Thunnus albacares,yellowfin,rabil,黃鰭鮪,黄鳍金枪鱼,キハダ,황다랑어
BFT,Atlantic bluefin tuna,Thunnus thynnus
PBF,Pacific bluefin tuna,Thunnus orientalis
SBF,southern bluefin tuna,Thunnus maccoyii,南方黑鮪,ミナミマグロ
SKJ,skipjack tuna,Katsuwonus pelamis,skipjack,listado,正鰹,カツオ
DOL,dolphinfish,Coryphaena hippurus,mahi mahi,鬼頭刀,シイラ
WAH,wahoo,Acanthocybium solandri
"""
_GROUPS = (
    r"shark|tuna|marlin|bluefin|[a-z]fish\b|\brays?\b|turtle|bird|albatross|petrel|halibut|\b\w{0,4}cod\b|tiburon|"
    r"tubarao|requin|\batun|[鯊鲨鮫鮪]|旗魚|[サザ]メ|[マ]グロ|カジキ|상어|다랑어"
)


@dataclass(frozen=True)
class Taxon:
    code: str
    name: str
    scientific: str
    names: tuple[str, ...]  # all of them, as words


TAXA = {
    code: Taxon(code, names[0], names[1], tuple(map(words_of, names)))
    for code, *names in (line.split(",") for line in _TABLE.strip().splitlines())
}


@cache
def taxon_in(text: str) -> Taxon | None:
    """The species that a header or a cell names: by its longest name, or else by its code."""
    words = words_of(text)
    found = [
        (len(name), taxon)
        for taxon in TAXA.values()
        for name in taxon.names
        if (bare(name) in bare(words) if " " in name or not name.isascii() else f" {name} " in f" {words} ")
        and (taxon.code != "SKH" or name == words)
    ]
    if found:
        return max(found, key=lambda one: one[0])[1]
    codes = [word[:3].upper() for word in words.split() if re.fullmatch("[a-z]{3}(no?|kg|m?t|wt?)?", word)]
    return next((TAXA[code] for code in codes if code in TAXA and (code in text or code != "POR")), None)


def rank_of(code: str | None) -> int:
    """A species' place in a list of candidates."""
    return next((rank for rank, known in enumerate(TAXA) if known == code), len(TAXA))


def names_a_species(text: str) -> bool:
    return bool(taxon_in(text) or re.search(_GROUPS, words_of(text)))


def matching(wanted: str, texts: list[str]) -> list[str]:
    """The headers or cells that stand for the species which the user named, by the strictest test that finds any."""
    taxon, words = taxon_in(wanted), words_of(wanted)
    if exact := [text for text in texts if bare(text) == bare(wanted) != ""]:
        return exact
    if taxon and (same := [text for text in texts if taxon_in(text) is taxon]):
        return same
    pattern = rf"\b{words}s?\b" if words.isascii() else words
    return [text for text in texts if words and re.search(pattern, words_of(text))]
