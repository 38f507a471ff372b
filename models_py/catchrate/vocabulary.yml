# What files call things, in any language. The load stage, `init`, `suggest` and the masking of vessels all read this.

# Patterns for a whole header, without its case, spaces and punctuation, and for `init` without its accents too.
# A name's first pattern is sure, and later ones are only likely. The load stage acts on some unasked, so widening a
# pattern can change a study's results, or refuse a file that ran before.
headers:
  date:
    - >-
      (set|setting|fishing|operation|op|start)date|date(of)?set|fecha|data|datum
      |(作業|操業|下鉤|投繩|投縄)?(日期|年月日|日付)|(作業|操業)日|(조업)?(일자|날짜)
    - (?!.*(land|depart|arriv|enter|entry|updat|haul|end)).*(date|fecha|日期|年月日).*|time(set|deployed)|settime
    - .*date.*
  year:
    - year|yr|yy|yyyy|ano|annee|jahr|(民[國国]|西[元暦]|平成|昭和|令和|作[業业]|操業|漁獲)?年[份度]?|연도|년도?
    - .*year.?|(fishing)?season|漁期
  month:
    - month|mm|mo|mon|mes|mois|(作[業业]|操業|漁獲)?月份?|월
    - (set|fishing|op)month
  day:
    - day|dd|dia|jour|(作[業业]|操業|漁獲)?日|일
  quarter:
    - quarter|qtr|qq|trimestre|季別?|四半期
    - season
  lat:
    - lat|latitude?|latdd|[緯纬]度度?|위도
    - mid.*lat.*
    - <degrees>(.*latitud.*|lat.*|.*lat|.*[緯纬]度.*)
  lon:
    - long?|longitude?|lng|londd|[經経经]度度?|경도
    - mid.*lon.*
    - <degrees>(?!.*(line|fin))(.*longitud.*|lon.*|.*long?|.*[經経经]度.*)
  lat_minutes:
    - <lat>(min(ute)?s?|分)
    - <lat>m
  lon_minutes:
    - <lon>(min(ute)?s?|分)
    - <lon>m
  lat_seconds:
    - <lat>(sec(ond)?s?|秒)
  lon_seconds:
    - <lon>(sec(ond)?s?|秒)
  lat_hemisphere:
    - <lat>?(ns|南北[緯纬]?|(南北)?半球|hemi?|hemisphere)|<lat>dir(ection)?
    - <lat>h
  lon_hemisphere:
    - <lon>?(ew|[東东]西[經経经]?)|<lon>(hemi?|hemisphere|dir(ection)?)
    - <lon>h
  # These two tell apart the columns that are known to be parts of one position.
  hemisphere_part:
    - .*(hem|dir|quad|南北|[東东]西|半球).*|(lat|long?)?(ns|ew)(code)?
    - .*(?<!mi)(ns|ew)
  minutes_part:
    - .*(min|sec|[分秒]).*|(lat|long?)?[ms]
  vessel:
    - (vessel|boat|ship)(name|<id>)?|buque|barco|navio|navire|船名|[漁渔]船(名稱?|編號|番号)?|선박명?|callsign
  vessel_alias:  # whatever else identifies a vessel, and is masked as its name is
    - (skipper|captain|callsign|imo|mmsi)(name|<id>)?
  set_id:
    - (fishing)?(set|haul|tow|operation|event|stl)(id|key|code|ref)
    - (set|haul|tow|lance|effort)(no|nr|num|number)|set|haul|lance|(作業|下鉤)(次[數別]?|序號|編號)|操業(番号|回次)
    - .*(?<!data)(?<!hook)(?<!hooks)(set|haul)(id|key)
  trip:
    - (trip|cruise|voyage|viaje|marea)<id>?|航次|航海(番号)?|항차
    - .*(trip|cruise)<id>
  set_attribute:  # what may differ between two sets at one time and place
    - .*(set|haul|station|day|time|trip|vessel|boat|gear|flag|fleet|target|area|zone|region).*
  fish_attribute:  # what may give one set several rows
    - (species|fate|disposition|sex)(code|name)?|[魚鱼][種种]
  species:
    - >-
      (fao|asfis)?(species|spp?|especies?|esp[eè]ce|taxon)(common|scientific|fao|asfis)?(name|code|cde?|id|no)?
      |(common|scientific)name|[魚鱼][種种](名稱?)?|어종
    - (species|spp?|especies?|espece|taxon)(common|scientific|science)?(name|<id>)?
    - (?!.*(target|bait))(.*species.*|spp?(name|code).*|.*commonname)
  fate:
    - (catch)?(fate|disposition|disposal|destino|utili[sz]ation)<id>?|處理(方式)?|処理
  sex:
    - (sex|sexo|sexe)<id>?|性[別别]
  length:
    - >-
      (fork|total|precaudal)?(length|len)(cm|mm)?|(fork|[sc]?fl|s?tl|pcl|ljfl)(cm|mm)?|talla
      |(體|体|尾叉|全)[長长](cm)?
  count:  # of the fish in a row of measurements
    - freq|fr[eé]quenc[ey]|frecuencia|(n|no|num|number)(of)?fish|尾[数數]|[頻频][度數数]
    - n[obr]?|num|numbers?|fish|total|qty|quantity|.*counts?|.*freq.*|[数數]量
  fleet:  # or flag
    - fleet(code|id)?|flag(code)?
    - >-
      (vessel|reporting|fishing)?(flag|fleet|country|nation(ality)?|cpc|party|member|entity)(state)?
      (code|cde?|id|name(en)?)?|flcde|pavillon|bandera|pa[ií]s|flott?[ae]|[國国][家別别籍]?|船籍|국가
  gear:
    - gear(type|code)?
    - >-
      (fishing)?(gear|method|fishery)(gro?u?p|type)?(code|cde?|id|name(en)?)?|gr(cde|group)|engin|arte
      |[漁渔][法具]|[漁渔][業业][別别]
  hpb:
    - h[pb][bf]|(hooks?|hk)(per|between|btw?)?(basket|float|flt)s?|每筐[鉤鈎钩][數数]|一鉢.*数|枝縄数
  depth:
    - (avg|mean|fishing|bottom|set)?depth(m|fm|met(re|er)s)?|水深m?
  target:
    - target(species)?(code)?|目標魚種|対象魚種
  zone:
    - (fishing)?(area|zone|region)(code)?|[漁渔海][區区域]
  sst:
    - (sst|(sea)?surfacetemp(erature)?)(deg)?c?|(表[層面]|海面)?水[溫温]c?
  catch_unit:
    - (catch|amount|qty|quantity)?(units?|uom|unitofmeasure|unidad|unite|[單単单]位)(code)?
  tonnes:  # of Task 1
    - tonnes|tons|m?t|qtyt|(nominal|total)?(catch|landings)(m?t|tonnes|tons)|catchcapturet

# Headers as they are written, by which `init` finds the row of headers below a file's titles.
usual_headers: [hooks, catch, latitude, longitude, effort, yr, set, set date, trip no, set no,
  船名, 作業日期, 日期, 緯度, 經度, 経度, 鉤數, 下鉤數, 操業日, 鈎数]

# The pieces that several of those patterns share.
fragments:
  <id>: (id|key|code|cd|cde|ref|no|nr|num|number)
  <degrees>: (?!.*(min|sec|hem|end|haul|target|grid))
  <lat>: (lat(g|g?itude)?|緯度)
  <lon>: (lon(g|g?itude)?|[經経]度)

# Patterns that are sought anywhere among the lower-case words of a header, a cell or a file's name. Any one will do.
topics:
  hooks:
    - hook|\bhks?\b|anzuelos|anzois|hamecons|[鉤鈎钩針][數数]|낚시
  effort:
    - \b(effort|esfuerzo|esforco)\b|努力
  other_effort:  # a column read as hooks is refused if it mentions one of these instead
    - \b(km|nm|nets?|days?|hours?|hrs?|minutes|duration|sets|tows|hauls|pots|traps|trips|swept)\b
  gear_detail:  # hooks or effort that are not the set's whole effort
    - \b(per|avg|average|between|bt|btw|flt|floats?|type|size|depth|shape|spacing|rate|code|id|effort no|bare)\b
    - \b(baits?|baited|invalid|lost|empty|adj\w*|mesh|units?)\b|hooks? (basket|skate)|每|一鉢|筐|間
  thousands:
    - \b1 ?000s?\b|thousand|千
  hundreds:
    - \b100s?\b|hundred|百
  catch:
    - catch|caught|\b(captur\w*|prises?|count|mortalit\w*|takes?|landings?|interactions?|individuals|qty|quantity)\b
    - ^(n|no|nr|num|numbers?)( of)?( fish| observed)?$|[漁渔][獲获]|尾[數数]|어획|마리
  not_catch:
    - \b(id|key|code|cde?|flag|type|class|row|age|rate|per|ratio|percent|pct|prop\w*|present|presence|index)\b
    - \b(mean|avg|sd|cv|se|x|y|km2|sex|gear|bait\w*|target|fleet|zone|region|stat|moon|wind|speed|lat\w*|lon)\b
    - \b(longitude|size|hpb|hbf|sst|invalid|bare|lines?|lights?\w*|floats?|quarter|season|month|trip|set|cm|mm)\b
    - cpue|densit|station|depth|time|soak|temp|length|area|year|day|date|水[溫温深]|[體体]長
  outcome:  # what a set caught, which cannot explain its catch
    - catch|caught|cpue|discard|release
    - \b(kg|t|weight|wt|count|n|number|kept|retained|dead|alive|fate|sex|length|(?<!target )species)\b
  fate:
    - \b(fate|disposition|disposal|destination|outcome|retained|kept|discard(ed)?|released?)\b
  number:
    - \b(n|no|numbers?|count)\b|尾
  kg:
    - \b(kg|kgs|weight|wt|wgt|peso|poids|(bio)?mass)\b|kg$|重量|公斤
  t:
    - \b(t|mt|tonnes?|tons?)\b|公噸|トン
  lb:
    - \b(lbs?|pounds)\b
  mm:
    - \bmm\b
  total:  # a number of fish, under a header that might otherwise name their species
    - \b(count|total|n|number|kg|weight)\b
  code:  # numbers that are labels
    - \b(id|key|code|cde?|no|type|class|flag|station|stat|zone|region|grid|stratum|block|port|bait|observer|area)$
  target:  # a species that was sought or used as bait, and not one that was caught
    - target|bait|目標|対象
  species_group:
    - shark|tuna|marlin|bluefin|[a-z]fish\b|\brays?\b|turtle|bird|albatross|petrel|halibut|\b\w{0,4}cod\b
    - tiburon|tubarao|requin|\batun|[鯊鲨鮫鮪]|旗魚|[サザ]メ|マグロ|カジキ|상어|다랑어
  index:
    - \bindex\b|standardi[sz]ed
  fishing_year:
    - season|fish|年度|漁期
  logbook:
    - log ?books?|\blogs?\b|log [a-z]{3}\b|日[誌志報]|報表|成績報告|bitacora
  observed:
    - obs|觀察|観察|オブザーバ
  sample:  # some of the catch, which must not be taken for all of it
    - \b((sub ?)?sampl\w*|measure\w*|tagged|biolog\w*|biometr\w*|specimens?|muestr\w*|amostr\w*|echantillon\w*)\b
    - 測定|量測|採樣|取樣|標本
  gear_part:  # whose number, length or weight is no outcome
    - \b((main|branch|float) ?line|lines?|leaders?|floats?|light ?sticks?|snoods?|gangions?|swivels?|bait|vessel length)\b
    - \b(shark ?lines?|baskets?|sinkers?|soak\w*|temp\w*|(set|setting) length|hook (number|count))\b
  hook_outcome:  # hooks that are counted by what came up on them
    - \b(bare|baited|unbaited|empty|baits? (only|returned|remaining)|returning baits?)\b
  survey:
    - survey

# Measures of effort other than hooks, with their units. Where there is none, the words found are the unit.
effort_units:
  gear:
    \bnets?\b.*\bkm\b|\bkm\b.*\bnets?\b: km of net
    \bnets?\b.*\b(m|met(re|er)s)\b: m of net
    \b((angler|rod|line|net|trap|pot|man|fisher|diver|boat|vessel) (hours|days|nights))\b: null
    \b(skates|baskets|pots|traps|nets|sets|hauls|tows|trips)\b: null
    swept|\bnet length\b: units of effort
  time:  # these are as often covariates
    \b(days|hours|minutes)\b: null
    \b(hrs?|h)$: hours
    soak|duration: units of soak time

# The first that fits is a header's or a code's fate. A fish that is only said to be discarded may be dead or alive.
fates:
  retained: \b(retained|kept|landed|ret|retenido)\b|保留|留艙|水揚
  alive: \b(a?live|dl|vivo)\b|活[體存]?|生存
  dead: \b(dead|dd|muerto)\b|死[亡體]?
  discarded: \b(discard(ed|s)?|released?|disc|rel|descarte)\b|[丟丢拋投][棄弃]|釋放|放流
  unknown: \b(unk|unknown)\b|不明

# By FAO code: the name, the scientific name, and other names. Sharks come first, as they do in a list of candidates.
species:
  SMA: [shortfin mako, Isurus oxyrinchus, mako, marrajo, anequim, taupe bleue, 馬加鯊, 灰鯖鮫, 灰鲭鲨, アオザメ, 청상아리]
  BSH: [blue shark, Prionace glauca, tintorera, quella, peau bleue, 水鯊, 鋸峰齒鮫, 大青鯊, 大青鲨, ヨシキリ, 청새리상어]
  LMA: [longfin mako, Isurus paucus, バケアオザメ]
  MAK: [mako sharks, Isurus spp.]
  POR: [porbeagle, Lamna nasus, ニシネズミザメ]
  FAL: [silky shark, Carcharhinus falciformis, silky, 黑鯊, クロトガリザメ]
  OCS: [oceanic whitetip shark, Carcharhinus longimanus, oceanic whitetip, 花鯊, ヨゴレ]
  BTH: [bigeye thresher, Alopias superciliosus, ハチワレ]
  PTH: [pelagic thresher, Alopias pelagicus, ニタリ]
  ALV: [common thresher, Alopias vulpinus, マオナガ]
  THR: [thresher sharks, Alopias spp., thresher, 狐鮫, オナガザメ]
  SPL: [scalloped hammerhead, Sphyrna lewini, アカシュモクザメ]
  SPZ: [smooth hammerhead, Sphyrna zygaena, シロシュモクザメ]
  SPN: [hammerhead sharks, Sphyrna spp., hammerhead]
  LMD: [salmon shark, Lamna ditropis, ネズミザメ]
  TIG: [tiger shark, Galeocerdo cuvier, イタチザメ]
  SKH: [sharks, Selachimorpha]
  SWO: [swordfish, Xiphias gladius, pez espada, espadon, espadarte, 劍旗魚, 剑鱼, メカジキ, 황새치]
  BUM: [blue marlin, Makaira nigricans, 黑皮旗魚, クロカジキ]
  BLM: [black marlin, Istiompax indica, 立翅旗魚, シロカジキ]
  MLS: [striped marlin, Kajikia audax, 紅肉旗魚, マカジキ]
  WHM: [white marlin, Kajikia albida]
  SAI: [Atlantic sailfish, Istiophorus albicans]
  SFA: [Indo-Pacific sailfish, Istiophorus platypterus, バショウカジキ]
  BET: [bigeye tuna, Thunnus obesus, bigeye, patudo, 大目鮪, 大眼金枪鱼, メバチ, 눈다랑어]
  ALB: [albacore, Thunnus alalunga, germon, 長鰭鮪, 长鳍金枪鱼, ビンナガ, 날개다랑어]
  YFT: [yellowfin tuna, Thunnus albacares, yellowfin, rabil, 黃鰭鮪, 黄鳍金枪鱼, キハダ, 황다랑어]
  BFT: [Atlantic bluefin tuna, Thunnus thynnus]
  PBF: [Pacific bluefin tuna, Thunnus orientalis]
  SBF: [southern bluefin tuna, Thunnus maccoyii, 南方黑鮪, ミナミマグロ]
  SKJ: [skipjack tuna, Katsuwonus pelamis, skipjack, listado, 正鰹, カツオ]
  DOL: [dolphinfish, Coryphaena hippurus, mahi mahi, 鬼頭刀, シイラ]
  WAH: [wahoo, Acanthocybium solandri]

# The FAO codes of the sharks, and of the genera and families of sharks, that the commissions' files have.
shark_codes: [ALS, ALV, AMB, BRO, BSH, BSK, BTH, CCB, CCE, CCG, CCL, CCP, CCS, CVX, DGS, DGX, DUS, FAL, GAG, HAM, LMA, LMD,
              MAK, MSK, OCS, POR, PSK, PTH, RHN, RSK, SMA, SPK, SPL, SPN, SPY, SPZ, SSQ, THR, TIG, WSH]

# Names that are too vague to settle a study's species. They serve only to find the columns of other species' catch.
loose_names:
  BFT: [bluefin]
  SBF: [sbt]
  BUM: [blz]
  SAI: [sailfish, sfa]
  SSP: [spearfish]
  DOL: [dorado]
  LEC: [escolar]
  OIL: [oilfish]
  LAG: [opah, moonfish]
  SMA: [mako, mak]
  DGS: [dogfish, spiny dogfish]
  HAP: [halibut, pacific halibut]
  SAB: [sablefish]

# The words that may stand beside a species' name in the header of its catch.
measures: [kg, t, mt, tonnes, lb, lbs, "n", "no", num, number, count, w, wt, weight, c]
fillers: [catch, caught, landings, landed, ret, retained, kept, total, tuna, shark]
