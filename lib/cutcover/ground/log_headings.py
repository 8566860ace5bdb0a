"""The headings under which tables of layers give each field."""

from cutcover.text.headings import RATIO, Quantity, Vocabulary
from cutcover.units import GRAVITY

FOOT = 0.3048  # m
POUND_PER_CUBIC_FOOT = 0.157087  # kN/m3
LENGTHS = "thickness_m", "top", "bottom", "depth"
# Each table of units maps a pattern to the factor that gives m, m/s or kN/m3. An empty alternative is for no unit.
LENGTH = {
    "|(?:gl)?m|mbg[ls]|m[eè]t(?:er|re|ro)s?|メートル|公尺|米": 1.0,
    "cm|centimet(?:er|re)s?|公分|厘米": 0.01,
    "mm|millimet(?:er|re)s?": 0.001,
    "km": 1000.0,
    "ft(?:bg[ls])?|feet|英尺": FOOT,
}
SPEED = {"|ms(?:ec|1)?|mps": 1.0, "kms(?:ec)?": 1000.0, "fts(?:ec)?|fps": FOOT}
_POUNDS = {"pcf|lbf?s?ft3": POUND_PER_CUBIC_FOOT}
_WEIGHT = {"|knm3": 1.0, "tf?m3|gf?cm3": GRAVITY, "kgf?m3": GRAVITY / 1000} | _POUNDS
DENSITY = {"|tm3|gr?cm3|gcc|mgm3": GRAVITY, "kgm3": GRAVITY / 1000, "knm3": 1.0} | _POUNDS
_PLAIN = {"": 1.0}
_PERCENT = {"|percent": 1.0}

# The unit of a column that states none.
TAKEN_IN = dict.fromkeys(LENGTHS, "m") | {
    "test_depth": "m",
    "vs_m_s": "m/s",
    "unit_weight_kn_m3": "kN/m3",
    "density": "t/m3",
}

_QUANTITIES = {
    "thickness_m": Quantity("(?:layer)?thickness|h|層厚h?|厚さ", LENGTH),
    "top": Quantity("(?:depth)?(?:to|of)?top(?:depth)?|(?:depth)?from(?:depth)?|上[端面限]深[度さ]|上端", LENGTH),
    "bottom": Quantity(
        "(?:depth)?(?:to|of)?(?:bottom|base)(?:depth)?|(?:depth)?to(?:depth)?|下[端面限]深[度さ]|下端", LENGTH
    ),
    "depth": Quantity("depth|z|深度|深さ", LENGTH),
    "vs_m_s": Quantity("vs|(?:shear|s)(?:wave)?velocity(?:vs)?|(?:せん断(?:弾性)?|s)波速度(?:vs)?", SPEED),
    "spt_n": Quantity(
        "(?:spt)?n(?:value|60)?|spt|blows|blowcount|(?:平均|設計)?n値", {"|回|blows(?:30cm|ft|03m)?": 1.0}
    ),
    "soil_type": Quantity("soil(?:type)?|type|material|lithology|土質(?:名|区分|分類)?"),
    "description": Quantity("(?:soil|material|layer|strat(?:um|a)|geol(?:ogy|ogical)?|litho)?desc(?:ription)?"),
    "symbol": Quantity("(?:soil(?:type|class)?)?uscs(?:symbol|code|class(?:ification)?|group)?|groupsymbol|土質記号"),
    "name": Quantity("name|layer(?:name)?|地?層名|地層|記号"),
    "unit_weight_kn_m3": Quantity("(?:total|bulk)?unitweight|γt?|gamma|(?:湿潤)?単位(?:体積)?重量(?:γt?)?", _WEIGHT),
    "density": Quantity("(?:bulk|wet|mass)?density|ρt?|rho|(?:湿潤)?密度(?:ρt?)?", DENSITY),
    "poisson": Quantity("poissons?(?:ratio)?|ν|nu|ポアソン比ν?", _PLAIN),
    "curves": Quantity("curves?|(?:動的変形)?曲線"),
    "plasticity_index": Quantity("plasticity(?:index)?|pi|ip|塑性指数(?:ip)?", _PERCENT),
    "ocr": Quantity("ocr|過圧密比(?:ocr)?", _PLAIN),
    "reference_strain": Quantity("ref(?:erence)?strain|γr|γ05|gammar|[基規]準(?:ひずみ|歪み?)(?:γr|γ05)?", RATIO),
    "max_damping": Quantity("max(?:imum)?damping(?:ratio)?|hmax|dmax|最大減衰(?:定数|比|率)?(?:hmax)?", RATIO),
    "damping": Quantity(
        "(?:min(?:imum)?)?damping(?:ratio)?|h|h0|hmin|dmin|(?:初期|最小)?減衰(?:定数|比|率)?(?:h0?|hmin)?", RATIO
    ),
    "cohesion_kpa": Quantity("cohesion|c|粘着力c?", {"|kpa|knm2": 1.0}),
    "friction_angle_deg": Quantity("frictionangle|φ|phi|(?:内部摩擦|せん断抵抗)角φ?", {"|deg(?:rees)?|度": 1.0}),
    "hole": Quantity(
        "(?:bore(?:hole)?|boring|hole|bh|drillhole|well|loca(?:tion)?|site|station|point|profile|sounding)"
        "(?:id|no|name|number|code|ref)?|(?:ボーリング|調査)?(?:孔|地点)(?:名|番号?|no)?|ボーリング(?:名|番号|no)?"
    ),
    # These are in the table that `cutcover log` writes.
    "water_table_m": Quantity("watertable", {"m": 1.0}),
    "assumed": Quantity("assumed"),
    "source": Quantity("source"),
    "format_version": Quantity("formatversion", _PLAIN),
}
_MEAN = "(?:mean|avg|average|measured|field|raw|design)?"
_LOOSER = {
    "thickness_m": Quantity("(?:layer|soil|stratum)?(?:thick(?:ness)?|thk|thck)h?|dz", LENGTH),
    "top": Quantity("(?:layer|stratum|geol)top|topoflayer|ztop|(?:start|upper)depth|depthstart", LENGTH),
    "bottom": Quantity(
        "(?:layer|stratum|geol)(?:bottom|base)|(?:bottom|base)oflayer|(?:z|depth)bot(?:tom)?|(?:end|lower)depth|depthend",
        LENGTH,
    ),
    "depth": Quantity("(?:layer)?depth(?:range|interval|bg[ls]|belowground(?:level|surface)?)?", LENGTH),
    "vs_m_s": Quantity(f"{_MEAN}(?:vs|(?:shear|s)(?:wave)?(?:vel|speed)|vels(?:hear)?|velocitys){_MEAN}", SPEED),
    "spt_n": Quantity(
        f"{_MEAN}(?:nspt|isptnval|spt|(?:spt)?(?:n(?:60|30)?|blows?(?:counts?)?n?))(?:val(?:ue)?s?)?{_MEAN}"
        "|(?:標準貫入試験|実測|換算)n値|打撃回数",
        {"|spt|n|bpf|(?:un)?corrected|(?:blows?)?(?:per)?(?:30cm|300mm|030?m|ft|foot|12in)?": 1.0},
    ),
    "soil_type": Quantity("soil(?:type|name|class|group).*|materialtype|classification|geology|strat(?:um|a)|地質名?"),
    "description": Quantity(".*description.*|(?:観察)?記事"),
    "unit_weight_kn_m3": Quantity(
        "(?:soil|total|bulk|moist|wet|sat(?:urated)?)?(?:unitw(?:eigh)?t|specificweight)(?:γ|gamma)?"
        "|(?:γ|gamma)(?:t|tot(?:al)?|bulk|sat)",
        _WEIGHT,
    ),
    "density": Quantity("(?:soil|total|moist|sat(?:urated)?)density|dens|densityrho", DENSITY),
    "plasticity_index": Quantity("plasticindex|plasticityindex(?:pi|ip)", _PERCENT),
}
_ALTERNATIVES = {
    "unit_weight_kn_m3": {"density"},
    "density": {"unit_weight_kn_m3"},
    "thickness_m": {"bottom", "depth"},
    "depth": set(LENGTHS),
    "top": {"thickness_m", "depth"},
    "bottom": {"thickness_m", "depth"},
}
VOCABULARY = Vocabulary(
    _QUANTITIES,
    "It needs headings such as thickness (m), Vs (m/s), unit weight (kN/m3), or depth (m), soil, N. Write those, or "
    'name the columns with `cutcover log FILE --columns "thickness (m),Vs (m/s),..." --out log.csv`.',
    _LOOSER,
    _ALTERNATIVES,
)
